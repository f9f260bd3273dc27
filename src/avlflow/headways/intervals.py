"""Intervals for figures observed in clumps: a trip's stops, an hour's trips, a day's."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import betaincinv, ndtri, stdtrit

from avlflow.arrays import Floats, Ints

DAY = 86400
Outcome = Literal["holds", "fails", "undecided"]

# To tell how days differ; with fewer, an interval speaks only for days like those seen.
ENOUGH_DAYS = 3
FEWEST_CLUMPS = 3
SPELL = 5400.0  # seconds over which a delay lingers
FEWEST_SPELLS = 5  # a short record has shorter spells


@dataclass(frozen=True)
class Estimate:
    """A figure and its interval. The ends are None if the data is too thin for one."""

    value: float
    low: float | None
    high: float | None


def clumps(time: Floats) -> list[Ints]:
    """Labels that group times into spells, and into days if there are enough."""
    ordered = np.sort(time)
    gaps = np.diff(ordered)
    count = max(FEWEST_SPELLS, round(gaps[gaps < SPELL].sum() / SPELL))
    spells = np.searchsorted(ordered[len(time) * np.arange(1, count) // count], time, "right")
    day = days(time)
    return [spells, day] if day.max() + 1 >= ENOUGH_DAYS else [spells]


def days(time: Floats) -> Ints:
    """Days counted from 0, parted in the longest lull whatever the time zone."""
    clock = np.unique(time % DAY // 60) * 60
    lulls = np.diff(clock, append=clock[0] + DAY)
    night = clock[lulls.argmax()] + lulls.max() / 2
    return np.unique((time - night) // DAY, return_inverse=True)[1]


def half_width(
    values: Floats,
    weights: Floats,
    groupings: Sequence[Ints],
    confidence: float,
) -> float | None:
    """Of the sum of values over the sum of weights: the widest that any of the groupings gives."""
    residual = values - weights * values.sum() / weights.sum()
    widths = []
    for labels in groupings:
        size = np.bincount(labels, weights)
        count = np.count_nonzero(size)
        if count >= FEWEST_CLUMPS and size.max() < 0.9 * size.sum():
            # The jackknife, which a large clump cannot hide from by pulling the mean its way.
            pulls = np.bincount(labels, residual) / (size.sum() - size)
            error = np.sqrt((count - 1) / count * np.sum(pulls**2))
            widths.append(float(stdtrit(count - 1, (1 + confidence) / 2) * error))
    return max(widths, default=None)


def share(hits: np.ndarray, trip: Ints, groupings: Sequence[Ints], confidence: float) -> Estimate:
    """A share of calls, with Jeffreys' interval for as many independent ones as they are worth."""
    value = float(hits.mean())
    width = half_width(hits.astype(float), np.ones(len(hits)), [trip, *groupings], confidence)
    if width is None:
        return Estimate(value, None, None)
    # Where few trips went the rarer way, their spread says nothing, and a trip counts as one call.
    rare = len(np.unique(trip[hits == (value < 0.5)]))
    worth = len(hits) if rare >= 10 else len(np.unique(trip))
    if width > 0:
        worth = min(worth, value * (1 - value) * (ndtri((1 + confidence) / 2) / width) ** 2)
    tails = np.array([1 - confidence, 1 + confidence]) / 2
    low, high = betaincinv(worth * value + 0.5, worth * (1 - value) + 0.5, tails)
    return Estimate(value, min(float(low), value), max(float(high), value))
