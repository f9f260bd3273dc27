"""Kinds of day: the days of the week that have the same service."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from avlflow.arrays import Bools, Ints
from avlflow.periods.cutting import contrast
from avlflow.periods.tallies import Tally
from avlflow.tracks.calendar import QUARTERS, weekday

FRIDAY, SATURDAY, SUNDAY = 4, 5, 6
_BLOCK = 10  # quarters, over which two kinds of day are compared at a time
_ONE_DAYS_LUCK = 0.5  # a lone day must differ by this much more, as it may just have gone badly
_NAMES = {FRIDAY: "Friday", SATURDAY: "Saturday", SUNDAY: "Sunday"}


@dataclass(frozen=True)
class Kind:
    """Days of the week that have the same service."""

    name: str  # empty if it spans the week
    weekdays: frozenset[int]
    days: Bools  # of the record


def kinds_of_day(tallies: Sequence[Tally], days: Ints, holidays: bool) -> list[Kind]:
    """Working days, and what differs from them. With `holidays`, a date joins a kind it is like."""
    of_week = weekday(days)

    def differ(one: set[int], other: set[int]) -> bool:
        return _differ(tallies, np.isin(of_week, list(one)), np.isin(of_week, list(other)))

    present, working = set(of_week.tolist()), {0, 1, 2, 3}
    # Where Sunday is a working day, Friday may not be.
    friday_off = SUNDAY in present and not differ(working, {SUNDAY}) and differ(working, {FRIDAY})
    groups = [(working if friday_off else working | {FRIDAY}) & present]
    for day in sorted(present - groups[0]):
        alike = next((group for group in groups if group and not differ(group, {day})), None)
        if alike is None:
            groups.append({day})
        else:
            alike.add(day)
    groups = list(filter(None, groups))
    members = [np.isin(of_week, list(group)) for group in groups]
    members = _with_holidays(tallies, members) if holidays else members
    return [
        Kind(_name(group), frozenset(group), own)
        for group, own in zip(groups, members, strict=True)
    ]


def _differ(tallies: Sequence[Tally], some: Bools, others: Bools) -> bool:
    pairs = [(tally.on(some), tally.on(others)) for tally in tallies]
    blocks = [slice(start, start + _BLOCK) for start in range(0, QUARTERS, _BLOCK // 2)]
    return any(
        contrast(one, block, other, block) >= 1 + _ONE_DAYS_LUCK / min(one.days, other.days)
        for one, other in pairs
        for block in blocks
        if _overlap(one, other, block)
    )


def _overlap(one: Tally, other: Tally, block: slice) -> bool:
    """Whether both have service in most of the block, so that like hours are compared."""
    return bool(np.mean((one.seconds[block] > 0) & (other.seconds[block] > 0)) > 0.7)


def _with_holidays(tallies: Sequence[Tally], members: list[Bools]) -> list[Bools]:
    working, *others = members
    moved = [own.copy() for own in members]
    for index in np.flatnonzero(working) if others and working.sum() > 2 else ():
        day = np.arange(len(working)) == index
        if _differ(tallies, day, working & ~day):
            alike = [kind for kind, own in enumerate(others, 1) if not _differ(tallies, day, own)]
            for kind in alike[-1:]:
                moved[0][index], moved[kind][index] = False, True
    return moved if moved[0].any() else members


def _name(weekdays: set[int]) -> str:
    if min(weekdays) >= FRIDAY:
        return "weekend" if len(weekdays) > 1 else _NAMES[min(weekdays)]
    if SATURDAY not in weekdays:
        return "weekday"
    return "" if SUNDAY in weekdays else "Monday to Saturday"
