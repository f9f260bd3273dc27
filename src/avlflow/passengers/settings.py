"""Where a dataset's passenger counts are. This imports nothing heavy, and opens no file."""

from collections.abc import Sequence
from pathlib import Path, PurePath

from avlflow.errors import InputError
from avlflow.pings.inputs import expand, is_clutter
from avlflow.settings import setting

COUNTS = setting(
    (), "Files or folders of passenger counts. `columns: {boardings: NAME}` alone uses the pings'."
)
CAPACITY = setting(
    None,
    "The people that a bus holds. If unset, it is taken from the fullest buses counted.",
    ge=1,
    le=1000,
)


def may_hold_counts(path: PurePath) -> bool:
    """Of a path within a folder or an archive."""
    return not is_clutter(path) or path.name.lower().startswith("fare_transactions.")


def count_files(paths: Sequence[str]) -> list[Path]:
    """The files that some paths, folders and patterns stand for."""
    files = [file for path in paths for file in expand(path, may_hold_counts)]
    if not files:
        raise InputError(f"There are no files in {', '.join(paths)}; check the path of --counts.")
    return list(dict.fromkeys(files))
