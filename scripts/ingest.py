from pathlib import Path

from avlflow.files import write_json
from avlflow.gtfs.feeds import Feeds, require_cover
from avlflow.pings.archive import join_archive
from avlflow.pings.index import FOLDER, ArchiveIndex
from avlflow.pings.ingest import ingest
from avlflow.pings.settings import DatasetSettings
from avlflow.records import read_typed
from avlflow.workflow.jobs import Files


def main(inputs: Files, outputs: Files, dataset: DatasetSettings, aliases: list[str]) -> None:
    if inputs.index_file:
        index = read_typed(ArchiveIndex, inputs.index_file)
        join_archive(Path(inputs.index_file).parent / FOLDER, index, Path(outputs.pings))
        write_json(outputs.summary, index.summary)
    else:
        ingest(dataset, outputs.pings, outputs.summary)
    if inputs.feed:
        require_cover(Feeds.open(*inputs.feed), outputs.pings, aliases)
