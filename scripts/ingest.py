from avlflow.pings.ingest import ingest
from avlflow.pings.settings import DatasetSettings
from avlflow.workflow.jobs import Files


def main(inputs: Files, outputs: Files, dataset: DatasetSettings) -> None:
    ingest(dataset, outputs.pings, outputs.summary)
