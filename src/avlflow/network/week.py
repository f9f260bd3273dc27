"""Times of the week. Each route has periods of its own, and a network needs some that all share."""

import re
from collections.abc import Sequence

import numpy as np

from avlflow.arrays import Bools, Floats, Ints, runs
from avlflow.periods.period import Label
from avlflow.periods.settings import selection_of
from avlflow.tracks.calendar import DAY, HOUR, Calendar

SLOT = 300  # seconds
SLOTS_A_DAY = DAY // SLOT
SLOTS = 7 * SLOTS_A_DAY
WHOLE = "all"  # stands for the whole record, where a period is expected

Week = Bools  # for each slot from Monday 00:00, whether it is included
Packed = tuple[tuple[int, int], ...]  # the same as runs of slots, for a file

_USUAL = {
    "weekday early morning": "mon-fri 04:00-07:00",
    "weekday morning peak": "mon-fri 07:00-10:00",
    "weekday midday": "mon-fri 10:00-15:00",
    "weekday afternoon peak": "mon-fri 15:00-19:00",
    "weekday evening": "mon-fri 19:00-01:00",
    "weekend early morning": "sat,sun 04:00-09:00",
    "Saturday daytime": "sat 09:00-19:00",
    "Sunday daytime": "sun 09:00-19:00",
    "weekend evening": "sat,sun 19:00-01:00",
    "night": "mon-sun 01:00-04:00",
}
_RUNS = 1 / 3  # of a period, for a route to count as running in it
_SHORTEST = HOUR // SLOT  # less of a usual period is only the ragged end of another


def week_of(hours: str) -> Week:
    """From such as `mon-fri 07:00-10:00`. An end that is its start means a whole day."""
    until_midnight, whole_day = re.subn(r"(\d\d:\d\d)-\1$", r"\1-24:00", hours)
    selection = selection_of(until_midnight)
    start, end = selection.hours()
    own = np.arange(start // SLOT, -(-(start + DAY if whole_day else end) // SLOT))
    week = np.zeros(SLOTS, bool)
    week[(np.array([*selection.weekdays()])[:, None] * SLOTS_A_DAY + own) % SLOTS] = True
    return week


def packed(week: Week) -> Packed:
    return tuple((run.start, run.stop) for run in runs(week) if week[run.start])


def unpacked(spans: Packed) -> Week:
    week = np.zeros(SLOTS, bool)
    for start, stop in spans:
        week[start:stop] = True
    return week


def slot_of(calendar: Calendar, time: Floats) -> Ints:
    """Slots of local time, counted from a Monday so that `% SLOTS` gives the place in the week."""
    return (calendar.local(time) // SLOT).astype(int) + 3 * SLOTS_A_DAY


def shared_periods(labels: Sequence[Sequence[Label]]) -> dict[str, Week]:
    """The routes' own periods if they agree on them, and otherwise the usual parts of the week."""
    weeks: dict[str, list[Week]] = {}
    for label in (label for own in labels for label in own):
        weeks.setdefault(label.period, []).append(week_of(label.hours))
    served = np.any([week for own in weeks.values() for week in own], axis=0)
    if _agree(labels):
        # A user's period may not take the name of the whole record.
        names = [f"{name} (period)" if name == WHOLE else name for name in weeks]
        return dict(zip(names, (np.any(own, axis=0) for own in weeks.values()), strict=True))
    usual = {name: week_of(hours) & served for name, hours in _USUAL.items()}
    enough = min(_SHORTEST, max(own.sum() for own in usual.values()))
    return {name: own for name, own in usual.items() if own.sum() >= enough}


def _agree(labels: Sequence[Sequence[Label]]) -> bool:
    """Whether each route's periods are among those of the route that has most."""
    spans = [{(label.period, label.start, label.end) for label in own} for own in labels]
    most = max(spans, key=len)
    return all(own <= most for own in spans)


def covering(periods: Sequence[Week], week: Week) -> int | None:
    """Which of a route's periods covers most of these times; None if it hardly runs then."""
    shared = [int((own & week).sum()) for own in periods]
    if not any(shared) or sum(shared) < _RUNS * min(week.sum(), np.sum(periods)):
        return None
    return int(np.argmax(shared))


def days_in(slots: Ints) -> float:
    """The days that these slots amount to. Part of a day counts as that part of the others."""
    counts = np.bincount(slots % SLOTS_A_DAY)
    return float(counts @ counts / counts.sum()) if len(slots) else np.nan


def hours_a_day(week: Week) -> float:
    """On the days that it has any."""
    return float(week.sum() * SLOT / HOUR / days_in(np.flatnonzero(week)))
