"""The days from a date against those before it."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Literal

import numpy as np
from scipy.special import stdtrit

from avlflow.arrays import Floats
from avlflow.days.census import Day

_FEWEST_DAYS = 3  # on each side


@dataclass(frozen=True)
class BeforeAfter:
    """The days from `changed_on` against those before it."""

    measure: Literal["wait", "on_time"]
    days_before: int
    days_after: int
    before: float | None  # means over those days
    after: float | None
    difference: float | None
    half_width: float | None  # None with under three days on either side
    clear: bool  # the interval, which allows for there being several periods, leaves out 0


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
    if counts.min() < _FEWEST_DAYS:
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
