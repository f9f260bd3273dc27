"""Local time, counted in service days: a trip at 00:30 belongs to the evening before."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta, tzinfo
from zoneinfo import ZoneInfo

import numpy as np

from avlflow.arrays import Floats, Ints, runs

DAY, HOUR, QUARTER = 86400, 3600, 900
QUARTERS = DAY // QUARTER
WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")

_SMALL_HOURS = 14  # the quarter from 03:30
_QUIET = 0.02  # of the busiest quarter's departures


@dataclass(frozen=True)
class Calendar:
    """Days are numbered from 1970, and times of day are seconds from the midnight before `dawn`."""

    timezone: str | None  # with none, the times are taken to be local already
    dawn: int = 0  # when one service day gives way to the next

    @classmethod
    def of(cls, timezone: str | None, time: Floats) -> "Calendar":
        """With days that part in the service's nightly lull, or else in the small hours."""
        quarter = (cls(timezone).local(time) % DAY // QUARTER).astype(int)
        counts = np.bincount(quarter, minlength=QUARTERS)
        quiet = np.tile(counts <= _QUIET * counts.max(), 2)  # twice, as a lull may span midnight
        lulls = [lull for lull in runs(quiet) if quiet[lull.start] and lull.stop - lull.start >= 4]
        nightly = [lull for lull in lulls if lull.start <= QUARTERS + _SMALL_HOURS < lull.stop]
        if not lulls:
            return cls(timezone, _SMALL_HOURS * QUARTER)
        lull = max(nightly or lulls, key=lambda lull: lull.stop - lull.start)
        lead = min(8, (lull.stop - lull.start) // 2)
        return cls(timezone, max(lull.stop % QUARTERS - lead, 0) * QUARTER)

    @property
    def _zone(self) -> tzinfo:
        return ZoneInfo(self.timezone) if self.timezone else UTC

    def local(self, time: Floats) -> Floats:
        """What the clocks showed at UTC times, in seconds since 1970."""
        days, which = np.unique(time // DAY, return_inverse=True)
        first, last = (self._leads(days * DAY + second) for second in (0, DAY - 1))
        lead, changing = first[which], (first != last)[which]
        quarters, which = np.unique(time[changing] // QUARTER, return_inverse=True)
        lead[changing] = self._leads(quarters * QUARTER)[which]
        return time + lead

    def _leads(self, time: Floats) -> Floats:
        moments = (datetime.fromtimestamp(moment, self._zone) for moment in time.tolist())
        return np.array([(moment.utcoffset() or timedelta()).total_seconds() for moment in moments])

    def split(self, time: Floats) -> tuple[Ints, Floats]:
        """The service day and the time of day."""
        local = self.local(time)
        day = ((local - self.dawn) // DAY).astype(int)
        return day, local - day * DAY

    def utc(self, days: Ints, time_of_day: float) -> Floats:
        """When the clocks show that time on each day."""
        clocks = (datetime(1970, 1, 1) + timedelta(day, time_of_day) for day in days.tolist())
        return np.array([clock.replace(tzinfo=self._zone).timestamp() for clock in clocks])

    def windows(self, days: Ints, start: float, end: float) -> Floats:
        """Those hours on each day, as UTC intervals."""
        return np.column_stack([self.utc(days, start), self.utc(days, end)])


def weekday(day: Ints) -> Ints:
    """With Monday as 0."""
    return (day + 3) % 7


def date_of(day: int) -> date:
    """The date of a numbered day."""
    return date(1970, 1, 1) + timedelta(int(day))


def clock(time_of_day: float) -> str:
    """As HH:MM."""
    return f"{time_of_day % DAY // HOUR:02.0f}:{time_of_day % HOUR // 60:02.0f}"


def days_in_words(weekdays: Iterable[int]) -> str:
    """As `--days` takes them, such as `mon-fri` or `sat,sun`."""
    chosen = np.isin(range(7), list(weekdays))
    spans = [WEEKDAYS[run] for run in runs(chosen) if chosen[run.start]]
    return ",".join(f"{days[0]}-{days[-1]}" if len(days) > 2 else ",".join(days) for days in spans)
