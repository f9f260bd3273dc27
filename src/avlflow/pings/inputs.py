"""Which files a dataset is read from. This imports nothing heavy, and opens no file."""

import glob
import re
from collections.abc import Callable
from pathlib import Path, PurePath

from avlflow.errors import InputError
from avlflow.pings.settings import DatasetSettings

Wanted = Callable[[PurePath], bool]
_TRIP_TABLE = re.compile(
    r"(trips\.txt|trips_performed\.(csv|tsv|txt|parquet|jsonl?))(\.(gz|bz2|xz|zst))?", re.I
)
_NEVER_PINGS = re.compile(
    r".*\.(md|pdf|png|jpe?g|svg|html?|ya?ml|toml|py|ipynb|r|sh|docx?)"
    r"|readme.*|licen[cs]e.*|_success"
    r"|(agency|stops|routes|stop_times|calendar|calendar_dates|shapes|transfers|frequencies"
    r"|feed_info|fare_\w+)\.txt",
    re.I,
)


def input_files(settings: DatasetSettings) -> list[str]:
    """Every file that reading the dataset depends on."""
    feeds = [file for feed in settings.gtfs for file in feed_files(feed)]
    files = [*ping_files(settings), *trip_files(settings), *feeds]
    return [str(path) for path in dict.fromkeys(files)]


def ping_files(settings: DatasetSettings) -> list[Path]:
    """The files that may hold pings, in the order in which they are read."""
    files = [file for file in _listed(settings) if not is_trip_table(file)]
    if not files:
        where = ", ".join(settings.paths) or "the dataset: give paths"
        raise InputError(f"There are no files of pings in {where}.")
    return files


def trip_files(settings: DatasetSettings) -> list[Path]:
    """The tables that give a trip's route: the one named, else those among or beside the pings."""
    if settings.trips:
        named = Path(settings.trips)
        if not named.exists():
            raise InputError(f"The table of trips {settings.trips} does not exist.")
        return [file for file in expand(settings.trips) if is_trip_table(file) or file == named]
    listed = _listed(settings)
    folders = sorted({file.parent for file in listed})
    beside = [file for folder in folders for file in _siblings(folder)]
    return list(dict.fromkeys(file for file in [*listed, *beside] if is_trip_table(file)))


def feed_files(feed: str) -> list[Path]:
    """The zip of a GTFS feed, or the tables in its folder."""
    path = Path(feed).expanduser()
    if path.is_file():
        return [path]
    if not path.is_dir():
        raise InputError(f"The timetable {feed} does not exist.")
    tables = sorted(file for file in path.rglob("*.txt") if not file.name.startswith("."))
    if not (tables := tables or sorted(path.glob("*.zip"))):
        raise InputError(f"{feed} has no GTFS tables; give --gtfs a feed's zip or folder.")
    return tables


def is_trip_table(path: PurePath) -> bool:
    return bool(_TRIP_TABLE.fullmatch(path.name))


def is_clutter(path: PurePath) -> bool:
    """Whether a path inside a folder or archive is hidden, or of a kind that never holds pings."""
    hidden = any(part.startswith((".", "__MACOSX", "~$")) for part in path.parts)
    return hidden or bool(_NEVER_PINGS.fullmatch(path.name))


def natural_order(name: object) -> list[int | str]:
    """A sort key that puts 9.json before 10.json."""
    parts = re.split(r"([0-9]{1,30})", str(name))
    return [int(part) if index % 2 else part for index, part in enumerate(parts)]


def _listed(settings: DatasetSettings) -> list[Path]:
    return list(dict.fromkeys(file for path in settings.paths for file in expand(path)))


def _siblings(folder: Path) -> list[Path]:
    try:
        return sorted(folder.iterdir())
    except OSError:  # a file may be readable in a folder that cannot be listed
        return []


def expand(given: str, wanted: Wanted = lambda path: not is_clutter(path)) -> list[Path]:
    """A file, those that a pattern matches, or the wanted ones in a folder."""
    path = Path(given).expanduser()
    if path.is_dir():
        inside = (file for file in path.rglob("*") if file.is_file())
        return sorted((own for own in inside if wanted(own.relative_to(path))), key=natural_order)
    if path.is_file():
        return [path]
    if path.exists():
        raise InputError(f"{given} is not an ordinary file; save the pings to one first.")
    matches = glob.glob(str(path), recursive=True)  # noqa: PTH207 (may be absolute)
    matches.sort(key=natural_order)
    if not matches:
        raise InputError(f"The input {given} does not exist.")
    return [file for match in matches if Path(match).exists() for file in expand(match, wanted)]
