from functools import partial
from pathlib import Path
from typing import Any

from avlflow.files import write_json
from avlflow.pings.archive import update_archive
from avlflow.pings.index import FOLDER
from avlflow.pings.settings import DatasetSettings
from avlflow.records import plain
from avlflow.workflow.days import recipe, record_day_files, remove_day_files
from avlflow.workflow.jobs import Files


def main(inputs: Files, outputs: Files, dataset: DatasetSettings, state: dict[str, Any]) -> None:
    folder, made = (
        Path(outputs.index_file).parent / FOLDER,
        partial(record_day_files, dataset.plain()),
    )
    index = update_archive(dataset, folder, recipe("days"), made)
    write_json(outputs.index_file, plain(index) | state)
    remove_day_files(folder, keep={day.name for day in index.days})
