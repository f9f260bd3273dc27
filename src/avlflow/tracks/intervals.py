"""Sets of times, as arrays of shape (n, 2) that hold each interval's start and end."""

from collections.abc import Iterable

import numpy as np

from avlflow.arrays import Bools, Floats

EVER = 1e11  # seconds since 1970; later than any ping, and unlike infinity it is valid JSON
ALWAYS = np.array([[-EVER, EVER]])


def intervals(pairs: Iterable[Iterable[float]]) -> Floats:
    """From starts and ends, of which there may be none."""
    return np.array(list(pairs), float).reshape(-1, 2)


def union(spans: Floats, bridging: float = 0.0) -> Floats:
    """Ascending and apart, with pauses of up to `bridging` seconds closed."""
    if len(spans) == 0:
        return spans
    starts, ends = np.sort(spans, axis=0).T
    breaks = np.flatnonzero(starts[1:] - ends[:-1] > bridging)
    return np.column_stack([starts[np.r_[0, breaks + 1]], ends[np.r_[breaks, -1]]])


def between(spans: Floats) -> Floats:
    """The pauses between intervals that are ascending and apart."""
    return np.column_stack([spans[:-1, 1], spans[1:, 0]])


def outside(spans: Floats) -> Floats:
    """All time but some intervals that are ascending and apart."""
    rest = between(np.vstack([[-EVER, -EVER], spans, [EVER, EVER]]))
    return rest[rest[:, 0] < rest[:, 1]]


def without(spans: Floats, holes: Floats) -> Floats:
    """What is left of some intervals, ascending and apart, once others are taken out."""
    return np.vstack([intervals([]), *(common(spans, kept) for kept in outside(union(holes)))])


def common(spans: Floats, other: Floats) -> Floats:
    """What some intervals share with one other, of shape (2,)."""
    return np.clip(spans[(spans[:, 1] >= other[0]) & (spans[:, 0] <= other[1])], *other)


def within(windows: Floats, time: Floats, margin: float = 0.0) -> Bools:
    """Which times lie in one of some ascending intervals, or within `margin` of one."""
    return touches(windows + np.array([-margin, margin]), time, time)


def touches(windows: Floats, start: Floats, end: Floats) -> Bools:
    """Which of the intervals from `start` to `end` meet one of some ascending intervals."""
    return np.searchsorted(windows[:, 0], end, "right") > np.searchsorted(windows[:, 1], start)


def overlap(windows: Floats, start: Floats, end: Floats) -> Floats:
    """The seconds of each interval from `start` to `end` that lie in the windows."""
    if len(windows) == 0:
        return np.zeros(np.shape(start))
    elapsed = np.repeat(np.r_[0, np.cumsum(np.diff(windows))], 2)[1:-1]
    return np.interp(end, windows.ravel(), elapsed) - np.interp(start, windows.ravel(), elapsed)
