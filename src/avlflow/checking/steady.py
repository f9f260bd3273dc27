"""The sums behind a steady-state average, on any departure log."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from avlflow.arrays import Floats, Ints
from avlflow.checking.analysis import CURVED
from avlflow.checking.compiler import Evaluation
from avlflow.checking.observables import CLOCKS, EventKey, Moments, Observable, Streams
from avlflow.checking.queries import NOT_FINITE, Average, Estimand
from avlflow.kernels import cached
from avlflow.simulation.log import Log


@dataclass(frozen=True)
class Cutting:
    """How a log is cut into pieces, each of which is read once."""

    streams: tuple[EventKey, ...]  # a piece ends at each of their events
    counted: bool  # pieces weigh 1 and are read at their ends; otherwise they weigh their duration
    # The middle of a piece would not give its exact average, so a random moment gives a fair one.
    at_random: bool


class Integrals:
    """For each steady-state average of some figures, the sum of F dC and the sum of dC."""

    def __init__(self, figures: Sequence[Estimand], seed: int) -> None:
        self._terms = [(figure, average) for figure in figures for average in figure.query.averages]
        owners = [number for number, figure in enumerate(figures) for _ in figure.query.averages]
        self.owners = np.array(owners, dtype=int)
        self._rng = np.random.default_rng([seed, 0, 1])
        cuttings = [_cutting(*term) for term in self._terms]
        # Patch by patch, so that a patch's arrays are used up while in the processor's cache.
        patches = [figure.patch or 0 for figure, _ in self._terms]
        self._groups: dict[Cutting, list[int]] = {}
        for column in sorted(range(len(cuttings)), key=lambda column: patches[column]):
            self._groups.setdefault(cuttings[column], []).append(column)

    def over(self, log: Log, edges: Floats) -> tuple[Floats, Floats]:
        """Both sums between successive `edges`, as [cell, average].

        A piece counts in the cell where it ends.
        """
        sums, weights = np.zeros((2, len(self._terms), len(edges) - 1))
        streams, patch = Streams(log), None
        for cutting, columns in self._groups.items():
            if cutting.streams[0].patch != patch:
                streams, patch = Streams(log), cutting.streams[0].patch
            pieces = _Pieces(streams, cutting, edges, self._rng)
            for column in columns:
                figure, average = self._terms[column]
                frame = Evaluation(pieces.moments.value, figure.constants)
                values = average.body.number(frame)
                reads = frame.reads if log.observed else None
                sums[column], weights[column] = pieces.sums(values, reads)
        if not (log.observed or np.isfinite(sums).all()):
            raise self._terms[np.isfinite(sums).all(axis=1).argmin()][1].body.error(NOT_FINITE)
        return sums.T, weights.T


def _cutting(figure: Estimand, average: Average) -> Cutting:
    assert average.clock is not None
    rehearsal = Evaluation(lambda observable: np.empty(0), figure.constants)
    average.body.evaluate(rehearsal)
    clock = average.clock.observable(figure.constants)
    if clock.kind not in CLOCKS:
        return Cutting(clock.streams[:1], counted=True, at_random=False)
    streams = dict.fromkeys(stream for read, _ in rehearsal.reads for stream in read.streams)
    own = EventKey(None, figure.patch and figure.patch - 1)
    return Cutting(tuple(streams) or (own,), counted=False, at_random=average.degree == CURVED)


class _Pieces:
    def __init__(
        self, streams: Streams, cutting: Cutting, edges: Floats, rng: np.random.Generator
    ) -> None:
        self._clock = cutting.streams[0]
        self._widths: Floats | None = None
        if cutting.counted:
            times = streams[self._clock].time
            first, stop = times.searchsorted((streams.log.start, streams.log.end), "right")
            ends = times[first:stop]
            self.moments = Moments(streams, lambda: ends, {self._clock: slice(first, stop)})
        else:
            bounds, ranks = _bounds(streams, cutting.streams)
            ends = bounds[1:]
            self._widths = widths = ends - bounds[:-1]
            place = rng.random(len(ends)) if cutting.at_random else 0.5
            self.moments = Moments(streams, lambda: ends - place * widths, ranks)
        self._size, self._cuts = len(ends), ends.searchsorted(edges, "right")
        self._filled = self._cuts[1:] > self._cuts[:-1]
        self._starts = self._cuts[:-1][self._filled]
        marks = self._cuts if cutting.counted else bounds[self._cuts]
        self._weights = np.subtract(marks[1:], marks[:-1], dtype=float)

    def _by_cell(self, values: Floats) -> Floats:
        sums = np.zeros(len(self._filled))
        sums[self._filled] = np.add.reduceat(values, self._starts, dtype=float)
        return sums

    def sums(
        self, values: Floats, reads: list[tuple[Observable, Ints | None]] | None
    ) -> tuple[Floats, Floats]:
        """The sums of F dC and of dC in each cell.

        `reads` is given for an observed log, where a piece counts only if all that was read in it
        is known.
        """
        if np.ndim(values) == 0:
            values = np.full(self._size, values)
        if reads is None:
            weighted = values if self._widths is None else values * self._widths
            return self._by_cell(weighted), self._weights
        known = np.ones(self._size, bool)
        if self._widths is not None and all(observable.kind == "time" for observable, _ in reads):
            # Time passes only in a session.
            reads = [(Observable("c", self._clock.bus, self._clock.patch), None)]
        for observable, rows in reads:
            where = slice(None) if rows is None else rows
            known[where] &= np.broadcast_to(self.moments.known(observable), self._size)[where]
        weights = known * (1.0 if self._widths is None else self._widths)
        return self._by_cell(np.where(known, values, 0) * weights), self._by_cell(weights)


def _bounds(
    streams: Streams, chosen: tuple[EventKey, ...]
) -> tuple[Floats, dict[EventKey, slice | Ints]]:
    """The log's start, the streams' events, and its end; and what is known of the ranks between."""
    start, end = float(streams.log.start), float(streams.log.end)
    times = [streams[stream].time for stream in chosen]
    if len(chosen) == 2:
        bounds, first_ranks, second_ranks = _merge(times[0], times[1], start, end)
        return bounds, {chosen[0]: first_ranks, chosen[1]: second_ranks}
    events = times[0] if len(chosen) == 1 else np.sort(np.concatenate(times))
    first, stop = events.searchsorted((start, end), "right")
    bounds = np.concatenate([[start], events[first:stop], [end]])
    return bounds, {chosen[0]: slice(first, stop + 1)} if len(chosen) == 1 else {}


@cached()
def _merge(a: Floats, b: Floats, start: float, end: float) -> tuple[Floats, Ints, Ints]:
    """`_bounds` for two streams, such as departures and their expiry an hour later.

    Each step of a merge waits for the one before, so working inwards from both ends at once takes
    half the time.
    """
    i, j = np.searchsorted(a, start, side="right"), np.searchsorted(b, start, side="right")
    k, m = np.searchsorted(a, end, side="right"), np.searchsorted(b, end, side="right")
    size = k - i + m - j
    bounds = np.empty(size + 2)
    in_a, in_b = np.empty(size + 1, np.int32), np.empty(size + 1, np.int32)
    bounds[0], bounds[-1] = start, end
    for piece in range(size // 2 + 1):
        front, back = np.uint64(piece), np.uint64(size - piece)
        in_a[front], in_b[front], in_a[back], in_b[back] = i, j, k, m
        if front == back:
            break
        next_a = a[np.uint64(i)] if i < len(a) else np.inf
        next_b = b[np.uint64(j)] if j < len(b) else np.inf
        last_a = a[np.uint64(k - 1)] if k > 0 else -np.inf
        last_b = b[np.uint64(m - 1)] if m > 0 else -np.inf
        bounds[np.uint64(piece + 1)], bounds[back] = min(next_a, next_b), max(last_a, last_b)
        a_first, a_last = np.int64(next_a <= next_b), np.int64(last_a > last_b)
        i, j, k, m = i + a_first, j + 1 - a_first, k - a_last, m - 1 + a_last
    return bounds, in_a, in_b
