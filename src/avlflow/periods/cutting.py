"""Cutting a day where the headway or the running time really changes.

Cuts are placed by dynamic programming. Each must explain enough of both figures to pay a penalty,
and what lies on its two sides must differ by more than chance, and by enough to matter.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from scipy.ndimage import binary_closing, uniform_filter1d

from avlflow.arrays import Floats, runs
from avlflow.headways.settings import USUAL_RULE
from avlflow.periods.tallies import Tally
from avlflow.tracks.calendar import QUARTER

SHORTEST = 4  # quarters in a period
MOST_PERIODS = 6  # in a stretch of service
# Changes in the log of the headway and of the running time that are too small to matter.
LEAST_CHANGE = (0.13, 0.10)
PENALTY = 12.0  # for each cut, in units of deviance

# However many days there are, a quarter's figures count as this uncertain. It keeps periods few.
_FLOORS = (0.06, 0.045)
_ONE_DAYS_LUCK = 5.0  # times that variance again: on one day, an incident looks like a plan
_RAGGED = 2.5  # standard deviations of one headway or trip, by which a lone day must change more
_FEWEST_HEADWAYS = (8, 4)  # a day: in a period, and in the first or last of a stretch
_SHORT = 8  # quarters, under which a period between two others pays the penalty twice
_SHARP = 0.4  # a change in the log of a sparse headway
_SERVED = 0.3  # of the best-covered quarter's time, for a quarter to count as one with service
_PLATOONS = 0.6  # a dispersion
_SHORTEST_IN_PLATOONS = 12  # quarters
_SHORTEST_BREAK = 6  # quarters


class Misfit:
    """The deviance of taking a range of quarters as steady, up to a constant."""

    def __init__(self, tally: Tally) -> None:
        expected = uniform_filter1d(tally.headways, 5)
        floors = np.square(_FLOORS) * (1 + _ONE_DAYS_LUCK / tally.days)
        weight = 1 / (tally.dispersion + floors[0] * expected + 1e-4)
        precision = tally.trips / (tally.scatter + floors[1] * tally.trips + 1e-9)
        pace = tally.slowness / np.maximum(tally.trips, 1)
        sums = [weight * tally.headways, weight * tally.seconds, precision, precision * pace]
        sums += [tally.headways, tally.seconds]
        self._sums = np.pad(np.cumsum(sums, axis=1), ((0, 0), (1, 0)))

    def __call__(self, start: np.ndarray | int, stop: np.ndarray | int) -> Floats:
        start, stop = np.broadcast_arrays(start, stop)
        count, seconds, precision, pace = self._sums[:4, stop] - self._sums[:4, start]
        rate = np.maximum(count, 1e-9) / np.maximum(seconds, 1e-9)
        return -2 * count * np.log(rate) - pace**2 / np.maximum(precision, 1e-9)

    def headways(self, starts: np.ndarray, stop: int) -> Floats:
        """How many each range holds on one day."""
        count, seconds = self._sums[4:, [stop]] - self._sums[4:, starts]
        return QUARTER * (stop - starts) * count / np.maximum(seconds, 1)

    def gain(self, edges: list[int]) -> float:
        """What the inner edges explain."""
        whole = self(edges[0], edges[-1])
        parts = self(np.array(edges[:-1]), np.array(edges[1:]))
        return float(whole - parts.sum())


def stretches(tally: Tally) -> list[slice]:
    """The quarters with service, in unbroken stretches."""
    served = np.pad(tally.seconds > _SERVED * tally.seconds.max(), _SHORTEST_BREAK)
    served = binary_closing(served, np.ones(_SHORTEST_BREAK))[_SHORTEST_BREAK:-_SHORTEST_BREAK]
    return [run for run in runs(served) if served[run.start] and run.stop - run.start >= 2]


def cut(tally: Tally, stretch: slice) -> list[int]:
    """The edges of a stretch's periods, its own two included."""
    misfit, penalty = Misfit(tally), PENALTY
    # Where the fleet runs as one platoon, an hour that holds it looks like a peak.
    shortest = _SHORTEST_IN_PLATOONS if tally.dispersion > _PLATOONS else SHORTEST
    while True:
        edges = _merged(tally, _cheapest(misfit, stretch, shortest, penalty))
        if len(edges) <= MOST_PERIODS + 1:
            return edges
        penalty *= 1.3


def _cheapest(misfit: Misfit, stretch: slice, shortest: int, penalty: float) -> list[int]:
    first = stretch.start
    cost, before = np.full(stretch.stop + 1, np.inf), np.full(stretch.stop + 1, first)
    cost[first] = 0
    for stop in range(first + shortest, stretch.stop + 1):
        starts = np.arange(first, stop - shortest + 1)
        outer = (starts == first) | (stop == stretch.stop)
        short = (stop - starts < _SHORT) & ~outer
        totals = cost[starts] + misfit(starts, stop) + penalty * (1 + short)
        totals[misfit.headways(starts, stop) < np.take(_FEWEST_HEADWAYS, outer)] = np.inf
        cost[stop], before[stop] = totals.min(), starts[totals.argmin()]
    edges = [stretch.stop]
    while edges[0] > first:
        edges.insert(0, int(before[edges[0]]))
    return edges


def _merged(tally: Tally, edges: list[int]) -> list[int]:
    """Without the cuts that part two periods which are alike, the weakest first."""
    # On a ragged line, one day's missing bus or jam changes these as much as a plan would.
    days = max(float(np.median(tally.seconds[edges[0] : edges[-1]])) / QUARTER, 1)
    luck = _RAGGED * np.sqrt([tally.dispersion, tally.scatter]) / days**2
    least = (LEAST_CHANGE + luck).tolist()
    while len(edges) > 2:
        periods = [slice(start, stop) for start, stop in pairwise(edges)]
        contrasts = [
            contrast(tally, early, tally, late, least) for early, late in pairwise(periods)
        ]
        if min(contrasts) >= 1:
            break
        del edges[1 + int(np.argmin(contrasts))]
    return edges


def contrast(
    one: Tally,
    its_quarters: slice,
    other: Tally,
    their_quarters: slice,
    to_matter: Sequence[float] = LEAST_CHANGE,
) -> float:
    """At least 1 if headways or running times differ by more than chance, and enough to matter."""
    contrasts = [0.0]
    for figure, least in zip((Tally.rate, Tally.pace), to_matter, strict=True):
        first, variance = figure(one, its_quarters)
        second, its_variance = figure(other, their_quarters)
        contrasts.append(abs(first - second) / max(least, 3.5 * np.sqrt(variance + its_variance)))
    return float(np.nanmax(contrasts))


def is_sharp(tally: Tally, start: int, edge: int, stop: int) -> bool:
    """Whether a few headways from one side of an edge could sway the verdict on the other."""
    rates = np.array([tally.rate(slice(start, edge))[0], tally.rate(slice(edge, stop))[0]])
    frequent = np.exp(-rates) <= USUAL_RULE.cutoff
    least = LEAST_CHANGE[0] if frequent.any() else _SHARP
    return bool(np.ptp(rates) > least or np.isnan(rates).any())


def followed(tally: Tally, edges: list[int], earlier: int, later: int) -> list[int]:
    """Another direction's inner edges, moved up to so many quarters where that fits much better."""
    misfit = Misfit(tally)
    paths = {edges[0]: (0.0, [edges[0]])}  # the cheapest way to each place of the latest edge
    for index, edge in enumerate(edges[1:], start=1):
        inner = index < len(edges) - 1
        near = range(max(edge - earlier, 0), min(edge + later, edges[-1]) + 1)
        starts = np.array(list(paths))
        so_far = np.array([cost for cost, _ in paths.values()])
        shortest = min(SHORTEST, edge - edges[index - 1])
        reached = {}
        for place in near if inner else [edge]:
            if (allowed := starts <= place - shortest).any():
                for_moving = PENALTY / 4 * (place != edge)
                costs = so_far[allowed] + misfit(starts[allowed], place) + for_moving
                reached[place] = (costs.min(), [*paths[starts[allowed][costs.argmin()]][1], place])
        paths = reached
    return paths[edges[-1]][1]
