from avlflow.files import write_json
from avlflow.passengers.reading import CountReader
from avlflow.passengers.stored import write_counts
from avlflow.pings.gtfs import with_feed_zone
from avlflow.pings.settings import DatasetSettings
from avlflow.records import plain
from avlflow.workflow.jobs import Files


def main(
    inputs: Files, outputs: Files, dataset: DatasetSettings, paths: list[str], stamp: str
) -> None:
    reader = CountReader(with_feed_zone(dataset), paths)
    write_counts(outputs.rows, reader.batches())
    write_json(outputs.glossary, plain(reader.glossary()))
