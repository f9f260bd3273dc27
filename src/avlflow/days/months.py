"""A period by the week and by the month, and whether later days still fit their baseline."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from avlflow.days.census import Census, Day
from avlflow.days.change import BeforeAfter, change
from avlflow.periods.cutting import LEAST_CHANGE
from avlflow.tracks.calendar import date_of, weekday

_LASTING = 5  # days, for a headway to be a new one


@dataclass(frozen=True)
class Span:
    """A week or a month."""

    name: str  # `2018-11`, or a week's Monday as `2018-11-05`
    figures: Day
    change: BeforeAfter | None  # from the one before


@dataclass(frozen=True)
class NewHeadway:
    """A lasting departure from the baseline's."""

    since: date
    was: float
    now: float


def spans(
    census: Census, daily: Sequence[Day], unit: str, punctuality: bool, confidence: float
) -> tuple[Span, ...]:
    """By `week` or `month`. None depends on a later one."""

    def labels(days: np.ndarray) -> np.ndarray:
        first = days - weekday(days) if unit == "week" else days
        return first.astype("datetime64[D]").astype("datetime64[D]" if unit == "week" else "M8[M]")

    names = labels(census.days[census.recorded]).astype(str)
    days = {
        name: [daily[n] for n in np.flatnonzero(names == name).tolist()]
        for name in np.unique(names)
    }
    found, earlier = [], list[Day]()
    for (name, own), figures in zip(days.items(), census.by(labels(census.days)), strict=True):
        since = change([*earlier, *own], own[0].date, punctuality, confidence) if earlier else None
        found.append(Span(str(name), figures, since))
        earlier = own
    return tuple(found)


def new_headway(census: Census) -> NewHeadway | None:
    """One that differs by as much as would make a new period, from some day up to the last."""
    headway = census.figure("headway")
    usual = census.learnt & np.isfinite(headway)
    if not usual.any():
        return None
    later = np.flatnonzero(np.isfinite(headway) & (census.days > census.days[usual].max()))
    if len(later) < _LASTING:
        return None
    was = float(np.median(headway[usual]))
    off = np.log(headway[later] / was)
    off *= np.sign(np.median(off[-_LASTING:]))
    # The start from which the days are nearer to such a change than to none, by most.
    gain = np.cumsum((off.clip(-LEAST_CHANGE[0], LEAST_CHANGE[0]) - LEAST_CHANGE[0] / 2)[::-1])
    start = len(later) - _LASTING - int(np.argmax(gain[_LASTING - 1 :]))
    beyond_the_usual = np.quantile(np.abs(np.log(headway[usual] / was)), 0.8)
    if min(np.median(off[start:]), np.median(off[-_LASTING:])) < max(
        LEAST_CHANGE[0], beyond_the_usual
    ):
        return None
    now = float(np.median(headway[later[start:]]))
    return NewHeadway(date_of(census.days[later[start]]), was, now)
