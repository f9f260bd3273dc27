"""Sampling until every figure is known well enough.

This is ASAP3's sequence of looks, shared by all the figures of a run.
"""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.special import ndtri

from avlflow.arrays import Bools, Floats, Ints
from avlflow.checking import asap3

_FIRST_BATCHES, _MOST_BATCHES, _WARM_UP, _FEWEST_BATCHES = 256, 1504, 4, 16
_SLOTS = 2 * _MOST_BATCHES
# A verdict is looked for again and again, so its chance of error is shared between about this many.
_LOOKS = 20


class Sampler(Protocol):
    """Ratios of sums, sampled a cell at a time: the smallest batch, or one replication."""

    owners: Ints  # for each ratio, in order, the figure that it adds to
    independent: bool

    def reach(self) -> int:
        """Up to which cell to sample in one go, given the budget and memory.

        No further than now if the budget is spent.
        """

    def sample(self, edges: Ints) -> tuple[Floats, Floats]:
        """Numerators and denominators summed between these cell numbers, as [stretch, ratio]."""


@dataclass(frozen=True)
class Goals:
    """What is wanted of each figure."""

    precision: float
    absolute: Floats
    bound: Floats  # what to get clear of; NaN for nothing
    probability: Bools
    confidence: float

    def tolerance(self, estimate: Floats) -> Floats:
        return np.maximum(self.precision * np.abs(estimate), self.absolute)

    @property
    def caution(self) -> float:
        """By how many half-widths an estimate must clear its bound."""
        return float(ndtri((1 - self.confidence) / 2 / _LOOKS) / ndtri((1 - self.confidence) / 2))


@dataclass(frozen=True)
class Intervals:
    """What is known of each figure so far."""

    estimate: Floats  # NaN if the budget allowed too little
    half_width: Floats
    sound: Bools  # the batches passed ASAP3's tests
    precise: Bools
    unseen: Bools  # always 0


class _Totals:
    """Sums over stretches of `width` cells.

    Neighbours merge when the slots run out, so memory stays flat.
    """

    def __init__(self, source: Sampler) -> None:
        self._source = source
        self._sums = np.zeros((_SLOTS, 2, len(source.owners)))
        self._firsts = np.flatnonzero(np.diff(source.owners, prepend=-1))
        self.cells, self.width = 0, 1

    def make_room(self, size: int, cells: float) -> int:
        """Get ready for about that many cells, and round a batch size up to whole slots."""
        # The rounding can add a slot to each batch.
        while cells > (_SLOTS - 2 * _FIRST_BATCHES) * self.width:
            self._sums[: _SLOTS // 2] = self._sums[0::2] + self._sums[1::2]
            self._sums[_SLOTS // 2 :] = 0
            self.width *= 2
        return -(-size // self.width) * self.width

    def fill(self, cells: int) -> None:
        while (stop := min(cells, self._source.reach())) > self.cells:
            first, last = self.cells // self.width, -(-stop // self.width)
            edges = np.clip(np.arange(first, last + 1) * self.width, self.cells, stop)
            numerators, denominators = self._source.sample(edges)
            self._sums[first:last, 0] += numerators
            self._sums[first:last, 1] += denominators
            self.cells = stop

    def batches(self, size: int, dropped: int) -> tuple[Floats, Floats]:
        """Each figure's estimate, and how far each batch after the dropped ones pulls it.

        The pulls are the batch means, centred.
        """
        slots, group = self.cells // self.width, size // self.width
        sums = self._sums[slots % group + dropped * group : slots]
        sums = sums.reshape(-1, group, *sums.shape[1:]).sum(axis=1) if group > 1 else sums
        numerator, denominator = sums.mean(axis=0)
        denominator = np.where(denominator > 0, denominator, np.nan)
        ratios = numerator / denominator
        pulls = np.nan_to_num((sums[:, 0] - ratios * sums[:, 1]) / denominator, copy=False)
        if len(self._firsts) == len(ratios):
            return ratios, pulls
        return np.add.reduceat(ratios, self._firsts), np.add.reduceat(pulls, self._firsts, axis=1)


class _Tests:
    """Which figures have passed ASAP3's two tests. Larger batches only help, so a pass stands."""

    def __init__(self, goals: Goals, independent: bool) -> None:
        # A rare event's batches are never normal; the half-width allows for their skew instead.
        self._normal = goals.probability | independent
        self.passed = np.full(len(self._normal), independent)
        self._attempt = 0

    def growth(self, deviations: Floats, correlation: Floats, negligible: Bools) -> float:
        """Test those yet to pass, and say by what factor the batches must grow: 1 if not at all."""
        if self.passed.all() or len(deviations) < asap3.TESTED_BATCHES:
            return 1.0
        self._normal |= negligible
        if not self._normal.all():
            doubtful = ~self._normal
            self._normal[doubtful] = asap3.looks_normal(deviations[:, doubtful], self._attempt)
            self._attempt += 1
        limit = asap3.correlation_limit(len(deviations))
        self.passed |= self._normal & (correlation <= limit)
        if self.passed.all():
            return 1.0
        worst = correlation[self._normal & ~self.passed].max(initial=limit)
        return float(np.clip(np.log(limit) / np.log(worst), math.sqrt(2), 4))


def estimate(source: Sampler, goals: Goals) -> Intervals:
    """Sample until all intervals are sound, precise and clear of bounds, or the budget is spent."""
    totals, tests = _Totals(source), _Tests(goals, source.independent)
    size, cells = 1, 0.0
    while True:
        size = totals.make_room(size, max(cells, size * _FIRST_BATCHES))
        batches = max(_FIRST_BATCHES, math.ceil(cells / size))
        totals.fill(size * batches)
        spent = totals.cells < size * batches
        if spent:
            size = max(1, min(size, totals.cells // _FIRST_BATCHES) // totals.width) * totals.width
        intervals, growth = _look(totals, size, tests, goals, source.independent)
        shortfall = _shortfall(intervals, goals)
        if spent or (growth == 1 and shortfall <= 1):
            return intervals
        if growth > 1:
            size = max(size + 1, round(size * growth))
        else:
            cells = totals.cells * np.clip(shortfall**2, 1.1, 2)
            size = max(size, math.ceil(cells / _MOST_BATCHES))


def _look(
    totals: _Totals, size: int, tests: _Tests, goals: Goals, independent: bool
) -> tuple[Intervals, float]:
    if totals.cells // size < _FEWEST_BATCHES:
        nothing, never = np.full(len(goals.bound), np.nan), np.zeros(len(goals.bound), bool)
        return Intervals(nothing, nothing, never, never, never), 1.0
    estimate, deviations = totals.batches(size, 0 if independent else _WARM_UP)
    spread, tolerance = deviations.std(axis=0), goals.tolerance(estimate)
    constant = ~(spread > 1e-7 * np.abs(estimate))  # but for rounding
    correlation = np.where(constant | independent, 0, asap3.lag_one_correlation(deviations))
    growth = tests.growth(deviations, correlation, negligible=constant | (spread <= tolerance))
    half_width = asap3.half_width(deviations, correlation, goals.confidence)
    # What was never seen may still fill this share of the cells; nor can seeing it once lower that
    # bound.
    rare = -np.log((1 - goals.confidence) / 2) / (len(deviations) * size)
    unseen = constant & (estimate == 0)
    least = rare - np.minimum(estimate, 1 - estimate)
    half_width = np.where(goals.probability | unseen, np.maximum(half_width, least), half_width)
    precise = half_width <= tolerance
    return Intervals(estimate, half_width, tests.passed.copy(), precise, unseen), growth


def _shortfall(intervals: Intervals, goals: Goals) -> float:
    """By what factor the worst half-width is too wide for its precision or its verdict."""
    to_bound = np.abs(intervals.estimate - goals.bound) / goals.caution
    room = np.fmin(goals.tolerance(intervals.estimate), to_bound)
    wide = intervals.half_width > 1e-100
    factors = intervals.half_width[wide] / np.maximum(room[wide], 1e-100)
    return float(np.nan_to_num(factors, nan=0).max(initial=0))
