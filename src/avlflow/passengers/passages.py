"""Each bus's way from one patch exit to the next, to which a count is tied by its time.

That settles which side of the street a stop is on, whatever the table says of the place.
"""

from dataclasses import dataclass

import numpy as np

from avlflow.arrays import Bools, Floats, Ints
from avlflow.passengers.legs import RouteLegs
from avlflow.patches.logs import Departures

ERA = 1e10  # seconds; more than any time, so that one number can sort by bus and then time
_SPARE = 900.0  # seconds that a passage may take beyond thrice the usual
_SAME_LAP = 0.55  # of its time
_ON_THE_WAY = (0.6, 1.6)  # of the usual time, in which a bus that was lost drove straight on


@dataclass(frozen=True)
class Whereabout:
    """Where some counts were made. Patches count from 0."""

    passage: Ints  # the one that holds it, or else the nearest
    patch: Ints
    beyond: Bools  # whether it came after that passage
    sure: Bools  # whether its bus was seen both to enter that patch and to leave it
    astray: Floats  # seconds from when its bus was last or next on the route; 0 if it was then


class BusPassages:
    """The departures by bus and time, each with the time in the patch that it ends."""

    def __init__(self, log: Departures, legs: RouteLegs, usual: Floats) -> None:
        patches = legs.patches
        self.vehicles, bus = np.unique(log.vehicle, return_inverse=True)
        order, self.count = np.lexsort((log.time, bus)), len(patches)
        self.bus, self.time, self.patch = bus[order], log.time[order], log.patch[order] - 1
        self.usual = np.maximum(np.nan_to_num(usual), 1.0)
        self._key = self.bus * ERA + self.time
        same = np.diff(self.bus, prepend=-1) == 0
        self.seconds = np.where(same, np.diff(self.time, prepend=0), np.inf)
        in_turn = np.diff(self.patch, prepend=0) % self.count == 1 % self.count
        self.whole = in_turn & (self.seconds < 3 * self.usual[self.patch] + _SPARE)
        self.gap = _gaps(log)[order]  # to the bus ahead, on leaving; NaN if unknown
        self.duty = np.cumsum(~same | (np.diff(log.session[order], prepend=-1) != 0))
        # A trip starts with a terminus, where its first passengers board.
        onward = (self.patch - legs.starts[legs.of_patch[self.patch]]) % self.count
        turned = (np.diff(legs.of_patch[self.patch], prepend=-1) != 0) | (
            np.diff(onward, prepend=0) <= 0
        )
        self.starts = turned | (self.seconds > self.usual.sum())
        self.trip = np.cumsum(self.starts)
        self.at_terminus = patches.terminus[self.patch]

    def __len__(self) -> int:
        return len(self.time)

    def locate(self, bus: Ints, time: Floats) -> Whereabout:
        """Off the route, a count goes to where its bus left the route or rejoined it."""
        following = np.searchsorted(self._key, bus * ERA + time)
        last, ahead = (following - 1).clip(0), following.clip(max=len(self) - 1)
        since = np.where((self.bus[last] == bus) & (following > 0), time - self.time[last], np.inf)
        until = np.where(self.bus[ahead] == bus, self.time[ahead] - time, np.inf)
        until[until < 0] = np.inf
        sure = np.isfinite(since + until) & self.whole[ahead]
        forward = sure | (until <= since)
        patch = np.where(forward, self.patch[ahead], (self.patch[last] + 1) % self.count)
        astray = np.where(sure, 0, (np.minimum(since, until) - self.usual[patch]).clip(0))
        lost = np.flatnonzero(~sure & np.isfinite(since + until))
        clock = np.cumsum(self.usual)
        start = clock[self.patch[last[lost]]]
        way, taken = (clock[self.patch[ahead[lost]]] - start) % clock[-1], (since + until)[lost]
        drove = (taken > _ON_THE_WAY[0] * way) & (taken < _ON_THE_WAY[1] * way)
        reached = (start + way * since[lost] / taken)[drove] % clock[-1]
        patch[lost[drove]], astray[lost[drove]] = np.searchsorted(clock, reached), 0
        return Whereabout(np.where(forward, ahead, last), patch, ~forward, sure, astray)

    def crossing(self, bus: Ints, patch: Ints, time: Floats) -> Floats:
        """When each bus was in a patch, nearest to some time; NaN if it was not seen on that lap."""
        place = self.bus * self.count + self.patch
        order, wanted = np.lexsort((self.time, place)), bus * self.count + patch
        following = np.searchsorted((place * ERA + self.time)[order], wanted * ERA + time)
        both = order[np.clip([following - 1, following], 0, len(self) - 1)]
        apart = np.where(place[both] == wanted, np.abs(self.time[both] - time), np.inf)
        inside = self.time - np.where(self.whole & ~self.at_terminus, self.seconds / 2, 1)
        nearest = inside[both[apart.argmin(axis=0), np.arange(len(time))]]
        return np.where(apart.min(axis=0) < _SAME_LAP * self.usual.sum(), nearest, np.nan)


def _gaps(log: Departures) -> Floats:
    order, gap = np.argsort(log.patch, kind="stable"), np.full(len(log.time), np.nan)
    whole = (np.diff(log.patch[order]) == 0) & (np.diff(log.spell[order]) == 0)
    gap[order[1:][whole]] = np.diff(log.time[order])[whole]
    return gap
