"""A service through the day, for two pictures: hour against place, and running time by hour."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from avlflow.arrays import Floats, Ints
from avlflow.patches.logs import Departures
from avlflow.periods.directions import direction_name, directions
from avlflow.periods.evidence import Evidence, Logs
from avlflow.tracks.calendar import HOUR, Calendar
from avlflow.verdicts.days import planned_waits
from avlflow.verdicts.timetable import visits

HOURS = 48  # a service day runs past midnight
_FEWEST = 2  # headways, departures or trips behind a figure


@dataclass(frozen=True)
class Running:
    """One direction's running times by the hour in which trips began; NaN where too few did."""

    name: str
    median: Floats
    fast: Floats  # one trip in ten takes less
    slow: Floats


@dataclass(frozen=True)
class DayProfile:
    """One kind of day. Arrays go by [hour from midnight, patch]; NaN where too little was seen."""

    days: str  # as `--days` takes them
    periods: tuple[str, ...]
    excess_wait: Floats
    lateness: Floats | None  # the median, with a timetable
    running: tuple[Running, ...]


def profiles(logs: Logs) -> Iterator[DayProfile]:
    """One for each kind of day."""
    kinds: dict[bytes, list[Evidence]] = {}
    for evidence in logs.each():
        kinds.setdefault(evidence.period.days.tobytes(), []).append(evidence)
    calendar = logs.split.calendar
    for own in kinds.values():
        labels = [evidence.period.label for evidence in own]
        yield DayProfile(
            days=labels[0].days,
            periods=tuple(label.period for label in labels),
            excess_wait=_excess(own, calendar),
            lateness=_lateness(logs, own),
            running=tuple(_running(logs, own[0].period.days)),
        )


def _excess(periods: Sequence[Evidence], calendar: Calendar) -> Floats:
    """Each headway is held against its own period's plan, so a change of headway does not show."""
    sums = np.zeros((3, HOURS, len(periods[0].patches)))
    for evidence in periods:
        plan = planned_waits(evidence)
        for patch in range(sums.shape[2]):
            middle, gaps = _headways(evidence.log, patch + 1)
            planned = _planned(evidence, patch + 1, middle, plan)
            hour = _hour(calendar, middle)
            weights = (None, gaps, gaps * (gaps / 2 - planned))
            sums[:, :, patch] += [np.bincount(hour, weight, HOURS) for weight in weights]
    return sums[2] / np.where((sums[0] >= _FEWEST) & (sums[1] > 0), sums[1], np.nan)


def _headways(log: Departures, patch: int) -> tuple[Floats, Floats]:
    """Their middles and their lengths."""
    here = log[log.patch == patch]
    whole, gaps = np.diff(here.spell) == 0, np.diff(here.time)
    return (here.time[1:] - gaps / 2)[whole], gaps[whole]


def _planned(evidence: Evidence, patch: int, time: Floats, by_day: Floats) -> Floats:
    return by_day[evidence.period.day_of(np.full(len(time), patch), time), patch - 1]


def _hour(calendar: Calendar, time: Floats) -> Ints:
    return (calendar.split(time)[1] // HOUR).astype(int)


def _lateness(logs: Logs, periods: Sequence[Evidence]) -> Floats | None:
    if logs.operations is None:
        return None
    seen = visits(logs.operations, np.vstack([evidence.period.windows for evidence in periods]))
    seen, patches = seen[seen.patch > 0], len(logs.patches)
    cells = _hour(logs.split.calendar, seen.scheduled) * patches + seen.patch - 1
    return _quantiles(cells, seen.lateness, HOURS * patches, [0.5]).reshape(HOURS, patches)


def _running(logs: Logs, days: Ints) -> Iterator[Running]:
    for way in directions(logs.departures, logs.patches, logs.crossings.usual):
        chosen = np.isin(logs.split.calendar.split(way.began)[0], days)
        hour = _hour(logs.split.calendar, way.began[chosen])
        quantiles = _quantiles(hour, way.running[chosen], HOURS, [0.5, 0.1, 0.9])
        yield Running(direction_name(way, logs.patches), *quantiles)


def _quantiles(cells: Ints, values: Floats, count: int, shares: list[float]) -> Floats:
    """By [share, cell]."""
    found = np.full((len(shares), count), np.nan)
    for cell in np.flatnonzero(np.bincount(cells, minlength=count) >= _FEWEST):
        found[:, cell] = np.quantile(values[cells == cell], shares)
    return found
