from avlflow.pings.settings import SelectionSettings
from avlflow.tracks.select import select as select_pings
from avlflow.workflow.jobs import Files


def main(inputs: Files, outputs: Files, select: SelectionSettings) -> None:
    select_pings(inputs.dataset, select, outputs.pings, outputs.track)
