"""Periods that were learnt from a baseline, on the days outside it. Each day depends on no other."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from avlflow.arrays import Bools, Ints
from avlflow.periods.cutting import LEAST_CHANGE
from avlflow.periods.period import Period, Recipe, Split
from avlflow.periods.record import Record, Tallied
from avlflow.tracks.calendar import DAY, WEEKDAYS, Calendar, weekday

_ROUND_TRIP = 7200.0  # seconds for which a period's last buses may drive on


def extended(learnt: Split, record: Record, baseline: tuple[int, int], found: bool) -> Split:
    """With every day of the record that is of a kind which the baseline has.

    Periods that were `found`, and not given, should leave no day out.
    """
    calendar, recipes = learnt.calendar, [own.recipe for own in learnt.periods if own.recipe]
    span = calendar.windows(np.array(baseline), calendar.dawn, calendar.dawn + DAY)
    tallied = Tallied(replace(record, dawn=calendar.dawn), (span[0, 0], span[1, 0]))
    days = tallied.days[(tallied.days < baseline[0]) | (tallied.days > baseline[1])]
    members = [np.isin(weekday(days), recipe.weekdays) for recipe in recipes]
    if found and record.scheduled:
        members = _with_holidays(members, recipes, learnt.periods, tallied, days)
    periods = []
    for period, recipe, own in zip(learnt.periods, recipes, members, strict=True):
        again = period.days[period.days > settled(period, baseline, calendar)[1]]
        later = np.sort(np.r_[days[own], again])
        periods.append(_joined(period, tallied.period("", later, recipe)) if len(later) else period)
    doubts = learnt.doubts
    if found and len(left := days[~np.any(members, axis=0)]):
        names = " or ".join(WEEKDAYS[day].title() for day in np.unique(weekday(left)))
        doubts += (
            f"The baseline has no {names}, so {len(left)} such days are not measured; widen it.",
        )
    return replace(learnt, periods=periods, doubts=doubts)


def settled(period: Period, baseline: tuple[int, int], calendar: Calendar) -> tuple[int, int]:
    """The baseline's days that no later file can add to: not its last, if that nears midnight."""
    first, last = baseline
    late = period.windows[-1, 1] + _ROUND_TRIP > calendar.utc(np.array([last]), DAY)[0]
    return first, last - bool(late and period.days[0] < last)


def _with_holidays(
    members: list[Bools],
    recipes: list[Recipe],
    periods: Sequence[Period],
    tallied: Tallied,
    days: Ints,
) -> list[Bools]:
    """A day goes with another kind if it has as many departures scheduled, and its own has not."""
    day = tallied.calendar.split(tallied.record.log.time)[0]

    def departures(on: Ints) -> np.ndarray:
        return np.log1p(day.searchsorted(on, "right") - day.searchsorted(on))

    off = np.abs([departures(days) - np.median(departures(period.days)) for period in periods])
    at_home = (np.array(members) & (off < LEAST_CHANGE[0])).any(axis=0)
    moved = ~at_home & (off < LEAST_CHANGE[0] / 2).any(axis=0)
    nearest = [recipes[index].weekdays for index in off.argmin(axis=0)]
    return [
        np.where(moved, np.array([recipe.weekdays == kind for kind in nearest], bool), own)
        for recipe, own in zip(recipes, members, strict=True)
    ]


def _joined(learnt: Period, later: Period) -> Period:
    kept = ~np.isin(learnt.days, later.days)
    days = np.r_[learnt.days[kept], later.days]
    order = np.argsort(days)
    windows = np.vstack([learnt.windows[kept], later.windows])[order]
    passing = np.hstack([learnt.passing[:, kept], later.passing])[:, order]
    return replace(learnt, days=days[order], windows=windows, passing=passing)
