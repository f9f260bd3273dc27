"""The pings that a route is found from, and the moves between them."""

from dataclasses import dataclass

import numpy as np

from avlflow.arrays import Bools, Columns, Floats, Ints
from avlflow.kernels import cached
from avlflow.mapping.line import lengths
from avlflow.tracks.motion import STANDING, TOP_SPEED
from avlflow.tracks.track import Track

MAX_SAMPLE = 80_000  # pings; more do not change the route


@dataclass(frozen=True)
class Fixes(Columns):
    """Believable pings, sorted by bus and time."""

    bus: Ints
    time: Floats
    xy: Floats

    def moving(self) -> "Fixes":
        """One ping for each place where a bus stood."""
        return self[self.moved()]

    def moved(self) -> Bools:
        """Which those are."""
        fresh = np.r_[True, (np.diff(self.bus) != 0) | (np.diff(self.time) > 3600)][: len(self)]
        return np.asarray(_moved(np.ascontiguousarray(self.xy, float), fresh, STANDING))

    def followed(self, max_gap: float = 300.0) -> Bools:
        """Whether the straight line from each ping to the next says anything about the road."""
        gap, step = np.diff(self.time), lengths(np.diff(self.xy, axis=0))
        laid_over = (gap <= 3600) & (step <= 1000)
        possible = step <= TOP_SPEED * gap + 100
        same_bus = np.diff(self.bus) == 0
        return np.r_[same_bus & ((gap <= max_gap) | laid_over) & possible, False][: len(self)]

    def driven(self, on: Bools) -> tuple[float, float]:
        """The metres that the buses were followed over, and those between two pings that are `on`."""
        metres = lengths(np.diff(self.xy, axis=0)) * self.followed()[:-1]
        return float(metres.sum()), float(metres[on[:-1] & on[1:]].sum())


@cached()
def _moved(xy: Floats, fresh: Bools, least: float) -> Bools:
    """The pings that start a trajectory, or lie `least` metres from the last one that was kept."""
    moved, anchor = fresh.copy(), 0
    for i in range(len(xy)):
        if fresh[i] or np.hypot(xy[i, 0] - xy[anchor, 0], xy[i, 1] - xy[anchor, 1]) >= least:
            moved[i], anchor = True, i
    return moved


def mapping_fixes(track: Track) -> Fixes:
    """The window's believable pings; of a large archive, whole bus-days spread evenly over it."""
    keep = track.in_window & track.believed()
    fixes = Fixes(track.bus, track.time, track.xy)[keep]
    if len(fixes) <= MAX_SAMPLE:
        return fixes
    day = np.floor((fixes.time - fixes.time.min()) / 86_400)
    shift = np.r_[0, np.cumsum((np.diff(fixes.bus) != 0) | (np.diff(day) != 0))]
    rank = np.random.default_rng(0).permutation(shift[-1] + 1)[shift]
    return fixes[rank <= np.partition(rank, MAX_SAMPLE)[MAX_SAMPLE]]
