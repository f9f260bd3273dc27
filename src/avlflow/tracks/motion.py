"""What a bus can do, and which of its steps from ping to ping it cannot have made."""

from functools import cached_property

import numpy as np

from avlflow.arrays import Bools, Floats, Ints

TOP_SPEED, TOWN_SPEED = 40.0, 7.0  # m/s; the second includes stops
BRISK = (12.0, 25.0)  # m/s; bounds on what is taken as a service's highest speed
STANDING = 30.0  # metres within which a bus has not really moved
LOST = 300.0  # seconds between two pings, over which a bus's path cannot be told
LONGEST_PAUSE = 1800.0  # seconds between two repeats of one position


def lengths(vectors: Floats) -> Floats:
    """Of vectors along the last axis."""
    return np.hypot(vectors[..., 0], vectors[..., 1])


def is_leap(metres: Floats, seconds: Floats, brisk: float) -> Bools:
    """Whether a bus is too far from where it seemed to stand to have driven off from there."""
    return metres > brisk * seconds + 100


class Motion:
    """Pings sorted by bus and time. The first four arrays are of the steps from one to the next."""

    bus: Ints
    time: Floats
    xy: Floats

    @cached_property
    def same_bus(self) -> Bools:
        return np.diff(self.bus) == 0

    @cached_property
    def seconds(self) -> Floats:
        return np.diff(self.time)

    @cached_property
    def metres(self) -> Floats:
        return lengths(np.diff(self.xy, axis=0))

    @cached_property
    def impossible(self) -> Bools:
        return self.same_bus & (self.metres > TOP_SPEED * self.seconds + 300)

    def latest(self, bus: Ints, time: Floats) -> Ints:
        """The last row of each bus at or before each time; -1 if there is none."""
        row = np.searchsorted(self.bus + 1j * self.time, bus + 1j * time, "right") - 1
        return np.where(np.r_[self.bus, -1][row] == bus, row, -1)

    def repeats(self, pause: float = LONGEST_PAUSE) -> tuple[Ints, Ints]:
        """The first and last row of each run in which a bus gives the very same position."""
        same = self.same_bus & (self.seconds <= pause) & (self.metres == 0)
        edges = np.flatnonzero(np.diff(np.r_[False, same, False]))
        return edges[::2], edges[1::2]

    def strays(self) -> Bools:
        """Single pings that no bus could have reached and left again in time."""
        stray = np.zeros(len(self.time), bool)
        at = np.flatnonzero(self.impossible[1:] & self.impossible[:-1])
        skip = lengths(self.xy[at + 2] - self.xy[at])
        stray[at + 1] = skip <= TOP_SPEED * (self.time[at + 2] - self.time[at])
        return stray

    def stale_repeats(self, brisk: float) -> Bools:
        """Repeats of a fix before a leap, from when the bus must already have driven on."""
        first, last = self.repeats(np.inf)  # a receiver may wake with its last fix
        leapt = np.r_[self.same_bus & is_leap(self.metres, self.seconds, brisk), False][last]
        first, last = first[leapt], last[leapt]
        driving = self.metres[last] / (1.5 * TOWN_SPEED)
        stale = rows_from(first + 1, last, len(self.time))
        stale[stale] = self.time[stale] > np.repeat(self.time[last + 1] - driving, last - first)
        return stale


def rows_from(first: Ints, last: Ints, count: int) -> Bools:
    """Which of so many rows lie in one of some runs."""
    edges = np.bincount(first, minlength=count + 1) - np.bincount(last + 1, minlength=count + 1)
    return np.cumsum(edges)[:count] > 0
