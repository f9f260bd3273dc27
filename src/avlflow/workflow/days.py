"""For the scripts of steps that work a day at a time: what a day's result is made by."""

import shutil
from pathlib import Path
from typing import Any

from avlflow.files import key_of
from avlflow.pings.index import FOLDER, INDEX, NOTES
from avlflow.workflow import provenance, tidying
from avlflow.workflow.code import code_digest


def recipe(script: str, *files: str, **settings: Any) -> str:
    """Changes with a step's code, with the files that every day is made by, or with its settings."""
    digests = [provenance.digest(Path(file)) for file in files]
    return key_of(code_digest(script), digests, repr(settings))


def record_day_files(settings: dict[str, Any], sources: list[Path], made: list[Path]) -> None:
    """Give day files the provenance of their own sources, and not that of the whole dataset."""
    provenance.finish(provenance.begin("days", map(str, sources), settings, []), map(str, made))


def remove_day_files(folder: Path, keep: set[str]) -> None:
    """Those whose rows are no longer in any source."""
    tidying.remove(path for path in tidying.recorded(folder) if path.name not in keep)


def remove_archive(dataset: Path) -> None:
    """All that a dataset's folder keeps by date."""
    shutil.rmtree(dataset / FOLDER / NOTES, ignore_errors=True)
    tidying.remove([*tidying.recorded(dataset / FOLDER), dataset / INDEX])
