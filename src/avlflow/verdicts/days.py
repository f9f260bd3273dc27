"""A period day by day: its waits, the days that stand out, and the effect of a change."""

from collections.abc import Sequence
from datetime import date
from typing import Literal

import numpy as np
from scipy.special import stdtrit

from avlflow.arrays import Bools, Floats
from avlflow.patches.logs import Departures
from avlflow.periods.evidence import Evidence
from avlflow.periods.period import Period
from avlflow.tracks.calendar import date_of
from avlflow.verdicts.findings import BeforeAfter, Day

_FEWEST_HEADWAYS = 2  # at the typical patch, for a day to have figures
_FEWEST_DAYS = (3, 7)  # on each side of a change, and for a day to stand out among
_FAR, _NOTICEABLE = 3.5, 0.15  # robust standard deviations, and share of the usual wait


def headway_sums(period: Period, log: Departures) -> Floats:
    """The headways' number, sum and sum of squares, as [power, day, patch]."""
    patches, days, _ = period.passing.shape
    order = np.argsort(log.patch, kind="stable")
    time, patch, spell = log.time[order], log.patch[order], log.spell[order]
    whole = (np.diff(patch) == 0) & (np.diff(spell) == 0)
    cell = (period.day_of(patch, time) * patches + patch - 1)[1:][whole]
    gaps = np.diff(time)[whole]
    sums = [np.bincount(cell, gaps**power, days * patches) for power in range(3)]
    return np.array(sums, float).reshape(3, days, patches)


def mean_waits(sums: Floats) -> Floats:
    """Of someone who turns up at random; NaN with no headway."""
    return sums[2] / np.where(sums[1] > 0, 2 * sums[1], np.nan)


def planned_waits(evidence: Evidence) -> Floats:
    """By [day, patch]: the timetable's, else half the stated headway, or else half the mean one."""
    count, total, _ = headway_sums(evidence.period, evidence.log).sum(axis=1)
    headway = evidence.plan.headway or total / np.where(count > 0, count, np.nan)
    even = np.broadcast_to(headway / 2, evidence.period.passing.shape[1::-1])
    if evidence.plan.timetable is None:
        return even
    own = mean_waits(headway_sums(evidence.period, evidence.plan.timetable))
    return np.where(np.isnan(own), even, own)


def daily(evidence: Evidence, on_time: Floats) -> tuple[Day, ...]:
    """The days with enough headways for a figure.

    `on_time` has a share or NaN for each of the period's days.
    """
    period, sums = evidence.period, headway_sums(evidence.period, evidence.log)
    counts = np.median(sums[0], axis=1)
    known = (counts >= _FEWEST_HEADWAYS) & sums[1].any(axis=1)
    count, total, _ = sums[:, known].sum(axis=2)
    waits = mean_waits(sums)[known]
    wait = np.nanmean(waits, axis=1)
    excess = np.nanmean(waits - planned_waits(evidence)[known], axis=1)
    shares = [None if np.isnan(share) else share for share in on_time[known].tolist()]
    buses = _buses(period, evidence.log)[known]
    figures = (buses, counts[known].astype(int), total / count, wait, excess)
    columns = [figure.tolist() for figure in figures]
    stands_out = _stand_out(excess, wait).tolist()
    rows = zip(period.days[known], *columns, shares, stands_out, strict=True)
    return tuple(Day(date_of(day), *row) for day, *row in rows)


def _buses(period: Period, log: Departures) -> Floats:
    """By Little's law: the time that buses take round the route, over the headway."""
    patches, days, _ = period.passing.shape
    log = log[np.lexsort((log.time, log.bus))]
    day = period.day_of(log.patch, log.time)
    onward = (np.diff(log.bus) == 0) & (np.diff(day) == 0)
    onward &= np.diff(log.patch) % patches == 1 % patches
    cell = (day * patches + log.patch - 1)[1:][onward]
    crossed = np.bincount(cell, minlength=days * patches).reshape(days, -1)
    seconds = np.bincount(cell, np.diff(log.time)[onward], days * patches).reshape(days, -1)
    usual = seconds.sum(axis=0) / np.maximum(crossed.sum(axis=0), 1)
    crossing = np.where(crossed > 0, seconds / np.maximum(crossed, 1), usual)
    count, total, _ = headway_sums(period, log[np.argsort(log.time, kind="stable")]).sum(axis=2)
    return crossing.sum(axis=1) * count / np.maximum(total, 1)


def _stand_out(excess: Floats, wait: Floats) -> Bools:
    if len(excess) < _FEWEST_DAYS[1]:
        return np.zeros(len(excess), bool)
    apart = np.abs(excess - np.median(excess))
    far = _FAR * 1.4826 * float(np.median(apart))
    noticeable = _NOTICEABLE * float(np.median(wait))
    return apart > max(far, noticeable)


def change(
    days: Sequence[Day], changed_on: date, punctuality: bool, confidence: float
) -> BeforeAfter:
    """In the mean wait or, with `punctuality`, the share on time. Each day is one observation."""
    figures = [(day.date, day.on_time if punctuality else day.wait) for day in days]
    known = [(when, figure) for when, figure in figures if figure is not None]
    before = np.array([figure for when, figure in known if when < changed_on])
    after = np.array([figure for when, figure in known if when >= changed_on])
    was, now = (float(side.mean()) if len(side) else None for side in (before, after))
    difference = None if was is None or now is None else now - was
    half_width = _half_width(before, after, confidence)
    clear = difference is not None and half_width is not None and abs(difference) > half_width
    measure: Literal["wait", "on_time"] = "on_time" if punctuality else "wait"
    return BeforeAfter(measure, len(before), len(after), was, now, difference, half_width, clear)


def _half_width(before: Floats, after: Floats, confidence: float) -> float | None:
    """Welch's, counting the days for fewer if one is like the last, as in spells of bad weather."""
    sides = (before, after)
    counts = np.array([len(side) for side in sides])
    if counts.min() < _FEWEST_DAYS[0]:
        return None
    residuals = [side - side.mean() for side in sides]
    squares = np.array([side @ side for side in residuals]) + 1e-12
    lagged = sum(side[1:] @ side[:-1] for side in residuals) / squares.sum()
    # The estimate runs low in short series, by about this much.
    correlation = np.clip(lagged + (2 + 6 * max(lagged, 0)) / counts.sum(), 0, 0.85)
    worth = np.maximum(counts * (1 - correlation) / (1 + correlation), 2)
    variances = squares / counts / (worth - 1)
    freedom = variances.sum() ** 2 / np.sum(variances**2 / (counts - 1))
    freedom = min(freedom, worth.sum() - 1)
    return float(stdtrit(freedom, (1 + confidence) / 2) * np.sqrt(variances.sum()))
