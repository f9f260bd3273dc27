"""Pings that cannot be where they claim, and the moves between the rest."""

from dataclasses import dataclass

import numpy as np
from numba import njit

from avlflow.arrays import Bools, Floats, Ints
from avlflow.mapping.line import lengths
from avlflow.pings.track import Track

TOP_SPEED = 40.0  # m/s
TOWN_SPEED = 7.0  # m/s, stops included
STANDING = 30.0  # metres within which a bus has not really moved
MAX_SAMPLE = 80_000  # pings; more do not change the route


def strays(track: Track) -> Bools:
    """Single pings that no bus could have reached and left again in time."""
    same = np.diff(track.bus) == 0
    too_fast = same & (lengths(np.diff(track.xy, axis=0)) > TOP_SPEED * np.diff(track.time) + 300)
    stray = np.zeros(len(track.time), bool)
    skip_is_sane = lengths(track.xy[2:] - track.xy[:-2]) <= TOP_SPEED * (track.time[2:] - track.time[:-2])
    stray[1:-1] = too_fast[1:] & too_fast[:-1] & skip_is_sane
    return stray


def stale_repeats(track: Track) -> Bools:
    """Repeats of a fix, under later poll times, from when the bus must already have driven on.

    A repeat may also be a bus standing still, so only those go that make the next move implausibly fast.
    """
    count = len(track.time)
    step = lengths(np.diff(track.xy, axis=0))
    same = np.diff(track.bus) == 0
    repeat = np.r_[False, same & (step == 0)]
    last_copy = np.minimum.accumulate(np.where(np.r_[repeat[1:], False], count, np.arange(count))[::-1])[::-1]
    leap = np.r_[np.where(same, step, 0), 0][last_copy]
    lands = np.r_[track.time[1:], track.time[-1:]][last_copy]
    hasty = leap > 2.5 * TOWN_SPEED * (lands - track.time[last_copy])
    return repeat & hasty & (lands - track.time < leap / (1.5 * TOWN_SPEED))


@dataclass(frozen=True)
class Fixes:
    """Believable pings, sorted by bus and time."""

    bus: Ints
    time: Floats
    xy: Floats

    def __getitem__(self, which: Bools | Ints | slice) -> "Fixes":
        return Fixes(self.bus[which], self.time[which], self.xy[which])

    def __len__(self) -> int:
        return len(self.time)

    def moving(self) -> "Fixes":
        """One ping for each place where a bus stood."""
        return self[_has_moved(self.bus.astype(np.int64), self.time, np.ascontiguousarray(self.xy))]

    def joined(self, max_gap: float = 300.0) -> Bools:
        """Whether the straight line from each ping to the next says anything about the road."""
        gap, step = np.diff(self.time), lengths(np.diff(self.xy, axis=0))
        laid_over = (gap <= 3600) & (step <= 1000)
        possible = step <= TOP_SPEED * gap + 100
        return np.r_[(np.diff(self.bus) == 0) & ((gap <= max_gap) | laid_over) & possible, False][: len(self)]


def mapping_fixes(track: Track) -> Fixes:
    """The window's believable pings; of a large archive, whole bus-days spread evenly over it."""
    keep = track.in_window & ~strays(track) & ~stale_repeats(track)
    fixes = Fixes(track.bus, track.time, track.xy)[keep]
    if len(fixes) <= MAX_SAMPLE:
        return fixes
    day = np.floor((fixes.time - fixes.time.min()) / 86_400)
    shift = np.r_[0, np.cumsum((np.diff(fixes.bus) != 0) | (np.diff(day) != 0))]
    rank = np.random.default_rng(0).permutation(shift[-1] + 1)[shift]
    return fixes[rank <= np.partition(rank, MAX_SAMPLE)[MAX_SAMPLE]]


@njit(cache=True)
def _has_moved(bus: Ints, time: Floats, xy: Floats) -> Bools:
    moved = np.ones(len(bus), np.bool_)
    anchor = 0
    for i in range(1, len(bus)):
        near = np.hypot(xy[i, 0] - xy[anchor, 0], xy[i, 1] - xy[anchor, 1]) < STANDING
        if bus[i] == bus[anchor] and near and time[i] - time[i - 1] <= 3600:
            moved[i] = False
        else:
            anchor = i
    return moved
