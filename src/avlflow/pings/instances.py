"""What a bus says of its trip besides the id: when it was to start, and if it is timetabled."""

import re
from typing import NamedTuple

from avlflow.pings.names import plain

SAID = ("start_date", "start_time", "relationship")  # the columns that say it
# GTFS-Realtime's `schedule_relationship`, by name and by number.
_CANCELLED = {"canceled", "cancelled", "deleted", "3", "7"}
_ADDED = {"added", "duplicated", "new", "1", "6", "8"}


class Instance(NamedTuple):
    """One running of a trip. A ping stores it as text."""

    date: str = ""  # the service date, as YYYYMMDD
    start: str = ""  # a time of that day, or in SIRI a whole moment
    added: bool = False  # it is not in the timetable, whatever its id

    @classmethod
    def said(cls, date: str, start: str, relationship: str) -> "Instance":
        """From the cells of a row."""
        day = plain(date)[:8]
        day = day if re.fullmatch(r"(19|20)\d\d[01]\d[0-3]\d", day) else ""
        return cls(day, start.replace("|", ""), plain(relationship) in _ADDED)

    @classmethod
    def parse(cls, text: str) -> "Instance":
        date, start, added = (text or "||").split("|")
        return cls(date, start, bool(added))

    @property
    def text(self) -> str:
        """Empty if nothing is said."""
        return f"{self.date}|{self.start}|{'added' * self.added}" if any(self) else ""


def is_cancelled(relationship: str) -> bool:
    """Whether a bus on a trip with this `schedule_relationship` carries nobody."""
    return plain(relationship) in _CANCELLED
