"""What really happened in a synthetic dataset."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from avlflow.arrays import Floats
from avlflow.pings.frame import Frame


@dataclass(frozen=True)
class Cycle:
    """A closed, directed polyline in metres.

    Distances run from its first point, and may exceed one lap.
    """

    xy: Floats  # shape (n, 2); the last point repeats the first

    @cached_property
    def along(self) -> Floats:
        """The distance of each point."""
        return np.r_[0, np.cumsum(np.hypot(*np.diff(self.xy, axis=0).T))]

    @property
    def length(self) -> float:
        return float(self.along[-1])

    def at(self, distance: Floats) -> Floats:
        into_lap = distance % self.length
        return np.column_stack([np.interp(into_lap, self.along, axis) for axis in self.xy.T])

    def locate(self, point: Floats, heading: Floats | None = None) -> float:
        """The distance of the place nearest `point`; with a heading, on streets driven that way."""
        steps, lengths = np.diff(self.xy, axis=0), np.diff(self.along)
        projection = ((point - self.xy[:-1]) * steps).sum(axis=1)
        share = np.clip(projection / np.maximum(lengths**2, 1e-12), 0, 1)
        gap = np.hypot(*(self.xy[:-1] + share[:, None] * steps - point).T)
        nearest = np.argmin(gap if heading is None else np.where(steps @ heading > 0, gap, np.inf))
        return float(self.along[nearest] + share[nearest] * lengths[nearest])


@dataclass(frozen=True)
class Trajectory:
    """One bus's unbroken run along the route, at constant speed between knots.

    A short turn starts a new one.
    """

    vehicle: str
    time: Floats  # seconds since 1970, UTC, rising
    distance: Floats  # metres along the cycle, counted on through the laps, never falling

    def leaves(self, distance: Floats) -> Floats:
        """When the bus moved on from each distance; NaN for those that it did not pass."""
        after = np.searchsorted(self.distance, distance, "right")
        passed = (after > 0) & (after < len(self.time))
        after = after[passed]
        start, end = self.distance[after - 1], self.distance[after]
        share = (distance[passed] - start) / (end - start)
        time = np.full(len(distance), np.nan)
        time[passed] = self.time[after - 1] + share * (self.time[after] - self.time[after - 1])
        return time


@dataclass(frozen=True)
class Truth:
    """The main route of a synthetic dataset.

    Distances are metres along `cycle`, from the first terminus.
    """

    frame: Frame  # `frame.from_metres` gives longitudes and latitudes
    cycle: Cycle
    termini: Floats  # the distances at which buses lay over
    # Where each patch starts, and the last ends; the first is negative, as patch 1 surrounds 0.
    boundaries: Floats
    trajectories: tuple[Trajectory, ...]

    @property
    def length(self) -> float:
        return self.cycle.length

    @property
    def termini_xy(self) -> Floats:
        return self.cycle.at(self.termini)

    def crossings(self, start: float, end: float) -> tuple[Floats, Floats]:
        """When each run from `start` to the next passing of `end` began, and how long it took.

        They are in order of time.
        """
        span = (end - start) % self.length or self.length
        began = self._leaving(start % self.length)
        took = self._leaving(start % self.length + span) - began
        order = np.argsort(began)
        order = order[np.isfinite(took[order])]
        return began[order], took[order]

    def departures(self, distance: float) -> Floats:
        """When buses moved on from a point, in order."""
        time = self._leaving(distance % self.length)
        return np.sort(time[np.isfinite(time)])

    @property
    def cycle_time(self) -> float:
        """The mean time of the whole laps run, between exits of the first terminus patch."""
        return float(self.crossings(self.boundaries[1], self.boundaries[1])[1].mean())

    def _leaving(self, distance: float) -> Floats:
        laps = np.arange(-2, max(run.distance[-1] for run in self.trajectories) // self.length + 1)
        places = distance + laps * self.length
        return np.concatenate([run.leaves(places) for run in self.trajectories])
