"""What a dataset that is kept by date holds. This imports nothing heavy."""

from dataclasses import dataclass
from typing import Any

INDEX, FOLDER = "days.json", "days"  # in a dataset's folder
NOTES = ".read"  # among the day files: what came of each source


@dataclass(frozen=True)
class DayFile:
    """One local date's rows from one source, in the format of a whole dataset."""

    name: str
    date: str
    first: float  # UTC seconds
    last: float
    routes: dict[str, int]  # the pings of each; "" is no route
    spill: bool = False  # a few stale fixes in a later date's source, which nothing is learnt from

    @property
    def pings(self) -> int:
        return sum(self.routes.values())


@dataclass(frozen=True)
class ArchiveIndex:
    """Every day file in order of time, and what reading the sources found."""

    days: tuple[DayFile, ...]
    left_out: dict[str, dict[str, int]]  # by route and reason
    summary: dict[str, Any]
