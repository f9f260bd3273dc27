"""When buses passed the boundaries between patches."""

from dataclasses import dataclass

import numpy as np

from avlflow.arrays import Bools, Columns, Floats, Ints, runs
from avlflow.patches.journeys import Journeys, Step
from avlflow.patches.patches import Patches
from avlflow.patches.timing import Timing
from avlflow.tracks.motion import STANDING

NEARLY_THERE = 90.0  # seconds of driving over which a terminus boundary is extrapolated


@dataclass(frozen=True)
class Gates:
    """The boundaries, numbered on from lap to lap. Gate g leads from patch g to patch g + 1."""

    patches: Patches

    def last_behind(self, metres: Floats) -> Ints:
        """The last gate at or before each place."""
        edges = self.patches.edges
        if not self.patches.closed:
            return np.searchsorted(edges, metres, "right") - 1
        laps, into = np.divmod(metres, edges[-1])
        return laps.astype(int) * len(self.patches) + np.searchsorted(edges[:-1], into, "right") - 1

    def place(self, gate: Ints) -> Floats:
        laps, index = np.divmod(gate, len(self.patches))
        return laps * self.patches.edges[-1] + self.patches.edges[index]

    def patch_left(self, gate: Ints) -> Ints:
        """Counted from 1; 0 for the way in to an open route."""
        return (gate - 1) % len(self.patches) + 1 if self.patches.closed else gate

    def between(self, start: Floats, end: Floats) -> tuple[Ints, Ints]:
        """Every gate in each span, and the span that it belongs to."""
        first, last = self.last_behind(start) + 1, self.last_behind(end)
        count = np.maximum(last - first + 1, 0)
        span = np.repeat(np.arange(len(count)), count)
        return first[span] + np.arange(len(span)) - (np.cumsum(count) - count)[span], span


@dataclass(frozen=True)
class Passages(Columns):
    """Sorted by bus and time."""

    bus: Ints
    time: Floats
    gate: Ints
    point: Ints  # the last point of the journeys before the passage


def seen_passages(path: Journeys, gates: Gates, timing: Timing) -> Passages:
    """The passages, interpolated in distance.

    A bus that jitters across a boundary has left when it does so for the last time.
    """
    metres = path.metres.copy()
    for stretch in runs(path.stretch):
        metres[stretch] = np.minimum.accumulate(metres[stretch][::-1])[::-1]
    seen = np.flatnonzero(path.step == Step.SEEN)
    gate, span = gates.between(metres[seen], metres[seen + 1])
    point = seen[span]
    start, end = path.metres[point], np.maximum(path.metres[point + 1], metres[point + 1])
    seconds = path.time[point + 1] - path.time[point]
    time = path.time[point] + seconds * (gates.place(gate) - start) / (end - start)
    found = [(time, gate, point), _at_the_edge_of_sight(path, gates, timing)]
    time, gate, point = (np.concatenate(column) for column in zip(*found, strict=True))
    passages = Passages(path.bus[point], time, gate, point)
    return _once_each(passages[np.lexsort((gate, time, passages.bus))], gates, timing)


def _at_the_edge_of_sight(
    path: Journeys, gates: Gates, timing: Timing
) -> tuple[Floats, Ints, Ints]:
    """Feeds sign a bus on just after it leaves a terminus, and off just before it arrives."""
    stretches = np.array([(run.start, run.stop - 1) for run in runs(path.stretch)])
    first, last = stretches[timing.drive(*path.metres[stretches].T) > 3 * NEARLY_THERE].T
    unsigned = np.isin(path.step, (Step.GAP, Step.DATA_ENDS))
    first, last = first[unsigned[first - 1]], last[unsigned[last]]
    behind, ahead = gates.last_behind(path.metres[first]), gates.last_behind(path.metres[last]) + 1
    count, terminus = len(gates.patches), gates.patches.terminus
    leaves_terminus = terminus[(behind - 1) % count] & (gates.patches.closed | (behind == 1))
    enters_terminus = terminus[ahead % count] & (gates.patches.closed | (ahead == count))
    point = np.r_[first[leaves_terminus], last[enters_terminus]]
    gate = np.r_[behind[leaves_terminus], ahead[enters_terminus]]
    seconds = timing.drive(path.metres[point], gates.place(gate))
    near = np.abs(seconds) <= NEARLY_THERE
    near[near] = ~_seen_by_another(path, point[near], gate[near], gates)
    return (path.time[point] + seconds)[near], gate[near], point[near]


def _seen_by_another(path: Journeys, point: Ints, gate: Ints, gates: Gates) -> Bools:
    """Whether the bus took over from one past the gate, or handed over to one yet to pass it."""
    ends = np.flatnonzero(np.isin(path.step, (Step.GAP, Step.DATA_ENDS)))
    starts = np.r_[0, ends[:-1] + 1]
    lap = gates.patches.edges[-1]
    taken = np.zeros(len(point), bool)
    past_the_gate = path.metres[point] - gates.place(gate)
    for n, (own, beyond) in enumerate(zip(point, past_the_gate, strict=True)):
        others, way = (ends, 1) if beyond >= 0 else (starts, -1)
        pause = way * (path.time[own] - path.time[others])
        others = others[(pause > 0) & (pause <= NEARLY_THERE) & (path.bus[others] != path.bus[own])]
        others_beyond = way * (path.metres[others] - gates.place(gate[n])) % lap
        taken[n] = np.any(others_beyond <= abs(beyond) + STANDING)
    return taken


def _once_each(passages: Passages, gates: Gates, timing: Timing) -> Passages:
    """A bus thrown back by a faulty fix passes a gate again, sooner than any lap could bring it."""
    patch = gates.patch_left(passages.gate)
    order = np.lexsort((passages.time, patch, passages.bus))
    same = (np.diff(passages.bus[order]) == 0) & (np.diff(patch[order]) == 0)
    same_lap = (np.diff(passages.gate[order]) == 0) & gates.patches.closed
    gap = np.diff(passages.time[order])
    lap = timing.driving[-1]
    again = same & ((gap < min(0.3 * lap, 600)) | same_lap & (gap < 0.5 * lap))
    return passages[np.sort(order[~np.r_[False, again][: len(order)]])]
