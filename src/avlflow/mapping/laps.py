"""Candidate routes made by following real buses, and changing bus where a trajectory ends."""

from collections.abc import Iterator

import numpy as np
from scipy.spatial import KDTree

from avlflow.arrays import Floats
from avlflow.mapping.cleaning import Fixes
from avlflow.mapping.line import Line, lengths, unit

STARTS = 90
SHORTEST, LONGEST = 800.0, 400_000.0  # metres that a lap may have
GOLDEN = (5**0.5 - 1) / 2  # spreads the starts evenly, without falling in step with the laps
MAX_CHANGES = 40


def lap_candidates(fixes: Fixes) -> Iterator[Line]:
    """Closed laps; and walks to a dead end, which is all that data for one direction can give."""
    walker = _Walker(fixes)
    if len(walker.moves) == 0:
        return
    driven = np.cumsum(np.minimum(walker.step[walker.moves], 1000))
    shares = np.arange(STARTS) * GOLDEN % 1
    for start in walker.moves[np.searchsorted(driven, driven[-1] * shares)]:
        line = walker.walk(start)
        if line is not None and not line.closed:
            line = walker.walk(walker.first[start])
        if line is not None:
            yield line


class _Walker:
    def __init__(self, fixes: Fixes) -> None:
        self.xy = fixes.xy
        self.random = np.random.default_rng(0)
        vector = np.diff(self.xy, axis=0, append=self.xy[-1:])
        self.step, self.heading = lengths(vector), unit(vector)
        joined = fixes.followed()
        self.moves = np.flatnonzero(joined & (self.step > 0))
        ends = np.flatnonzero(~joined)
        trajectory = np.searchsorted(ends, np.arange(len(joined)))
        self.first, self.last = np.r_[0, ends + 1][trajectory], ends[trajectory]
        self.odometer = np.r_[0, np.cumsum(self.step * joined)]
        self.tree = KDTree(self.xy[self.moves])
        # Sparse pings cut corners, so they pass a point less closely.
        self.near = 60 + 0.2 * float(np.median(self.step[self.moves])) if len(self.moves) else 0.0

    def walk(self, start: int) -> Line | None:
        path, at = self.xy[start : start + 1], start
        for _ in range(MAX_CHANGES):
            path = np.vstack([path, self.xy[at + 1 : self.last[at] + 1]])
            closes = self._return_to_start(path, self.heading[start])
            if closes is not None:
                return Line.through(path[: closes + 1], closed=True)
            if lengths(np.diff(path, axis=0)).sum() > LONGEST:
                return None
            change = self._change_bus(path)
            if change is None:
                break
            path, at = path[: change[0] + 1], change[1]
        line = Line.through(path, closed=False)
        return line if line.length >= SHORTEST else None

    def _return_to_start(self, path: Floats, heading: Floats) -> int | None:
        """The last vertex before the path passes its start again, going the same way."""
        ahead = (path - path[0]) @ heading
        aside = (path - path[0]) @ np.array([-heading[1], heading[0]])
        step = lengths(np.diff(path, axis=0))
        rise = np.diff(ahead)
        miss = np.abs(aside[:-1] - np.diff(aside) * ahead[:-1] / np.where(rise > 0, rise, 1))
        crosses = (ahead[:-1] < 0) & (ahead[1:] >= 0) & (rise > 0.5 * step) & (miss < self.near)
        has_been_away = np.maximum.accumulate(lengths(path - path[0]))[:-1] > SHORTEST / 3
        found = np.flatnonzero(crosses & has_been_away & (np.cumsum(step) > SHORTEST))
        return int(found[0]) if len(found) else None

    def _change_bus(self, path: Floats) -> tuple[int, int] | None:
        """A vertex near the path's end, and the ping of another trajectory that goes on from it."""
        last = len(path) - 1
        for vertex in range(last, max(last - 30, 0), -2):
            given_up = lengths(np.diff(path[vertex:], axis=0)).sum()
            heading = unit(path[vertex] - path[vertex - 1])
            onward = self._onward(path[vertex], self.near, heading, given_up + 5 * self.near)
            if onward is not None:
                return vertex, onward
        # Some feeds end every trajectory at the terminus, so the way back starts with a new one.
        onward = self._onward(path[last], 3 * self.near, None, SHORTEST)
        return None if onward is None else (last, onward)

    def _onward(
        self, point: Floats, radius: float, heading: Floats | None, needed: float
    ) -> int | None:
        nearby = self.tree.query_ball_point(point, radius, return_sorted=True)
        pings = self.moves[np.array(nearby, dtype=int)]
        left = self.odometer[self.last[pings]] - self.odometer[pings]
        suits = (left > needed) & (True if heading is None else self.heading[pings] @ heading > 0.6)
        if not suits.any():
            return None
        weight = np.minimum(left[suits], 30_000)
        return int(self.random.choice(pings[suits], p=weight / weight.sum()))
