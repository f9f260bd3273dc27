"""A service through the day, for two pictures: hour against place, and running time by hour."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from avlflow.arrays import Floats, Ints
from avlflow.headways.waits import Headways
from avlflow.periods.directions import direction_name, directions
from avlflow.periods.evidence import Evidence, Logs
from avlflow.tracks.calendar import HOUR, Calendar
from avlflow.verdicts.court import Court
from avlflow.verdicts.timetable import visits
from avlflow.verdicts.waiting import period_waiting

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


def profiles(logs: Logs, court: Court) -> Iterator[DayProfile]:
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
            excess_wait=_excess(own, calendar, court),
            lateness=_lateness(logs, own),
            running=tuple(_running(logs, own[0].period.days)),
        )


def _excess(periods: Sequence[Evidence], calendar: Calendar, court: Court) -> Floats:
    """Each headway is held against its own period's plan, so a change of headway does not show."""
    patches, parts = len(periods[0].patches), []
    for evidence in periods:
        waiting = period_waiting(evidence, court).waiting
        found = waiting.headways.with_a_plan()
        parts.append(replace(found, place=waiting.spots.patch[found.place] - 1))
    found = Headways.joined(parts)
    found = found[found.place >= 0]
    sums = found.sums(patches, _hour(calendar, found.middle), HOURS)
    return np.where(sums.count >= _FEWEST, sums.excess, np.nan)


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
