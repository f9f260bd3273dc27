"""Standing, told from running.

Pings come by the clock, so over many buses they pile up in proportion to the time spent at each
place. A stop or a red light is a narrow spike in that pile, and a jam is a broad plateau. That holds
even where no single bus was seen at the stop.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import binary_dilation, grey_opening, uniform_filter1d

from avlflow.arrays import Bools, Floats, Ints, ratio, runs
from avlflow.network.passes import Driven

_CELL = 20.0  # metres
_WIDEST = 7  # cells; a rise that is narrower is a spike
_BESIDE = 3  # cells on each side of a spike, which show how fast buses ran through it
_SPARSE = 65.0  # seconds between pings
_COVERED = 0.7  # of the cells; with fewer, pings are too few or are sent only at stops


@dataclass(frozen=True)
class Pile:
    """The seconds that each ping stands for, and where on the route it was."""

    piece: Ints  # of each cell
    width: Floats
    cell: Ints  # these three are of each ping
    seconds: Floats
    of_pass: Ints
    pieces_passed: Ints  # of each pass
    interval: float  # the usual one between pings

    @classmethod
    def of(cls, driven: Driven, on_street: Bools) -> "Pile":
        """`on_street` is false for the pieces that are no segment, such as termini."""
        edges, of_pass = driven.edges, driven.pass_of
        counts = np.maximum(np.round(np.diff(edges) / _CELL), 1).astype(int)
        piece = np.repeat(np.arange(len(counts)), counts)
        width, used = (np.diff(edges) / counts)[piece], of_pass >= 0
        seconds = ((driven.steps + np.roll(driven.steps, 1)) / 2)[used]
        own = driven.passes.piece[of_pass[used]]
        # A bus that jitters back over an edge stays in the piece that it is passing.
        into = (driven.path.metres[used] - edges[own] + edges[-1] / 2) % edges[-1] - edges[-1] / 2
        step = (into / np.diff(edges)[own] * counts[own]).clip(0, counts[own] - 1).astype(int)
        cell = (np.cumsum(counts) - counts)[own] + step
        interval = float(np.median(seconds[on_street[own]])) if on_street[own].any() else np.inf
        return cls(piece, width, cell, seconds, of_pass[used], driven.passes.piece, interval)

    def dense(self, on_street: Bools) -> bool:
        """Whether standing can be told from running, going by these pieces."""
        filled = np.bincount(self.cell, minlength=len(self.piece)) > 0
        return self.interval <= _SPARSE and filled[on_street[self.piece]].mean() >= _COVERED

    def pace(self, passes: Bools) -> tuple[Floats, Ints]:
        """Over some timed passes: seconds a metre in each cell, and how many passes that is of."""
        count = np.bincount(self.pieces_passed[passes], minlength=self.piece[-1] + 1)[self.piece]
        seconds = np.bincount(self.cell, self.seconds * passes[self.of_pass], len(self.piece))
        return ratio(seconds, count * self.width), count

    def spikes(self, free: Bools, timed: Bools) -> list[slice]:
        """The cells in which buses stand.

        A jam that stops and goes leaves small spikes of its own. So only tall ones count, unless
        the passes on a `free` road show them too.
        """
        peaks = self._above(free, 1, 4) | self._above(timed, 2, 5)
        for cells, times in enumerate((4, 10), 1):  # GPS error smears a tall one
            peaks |= binary_dilation(self._above(timed, times, 5), iterations=cells)
        return [run for run in runs(peaks) if peaks[run.start]]

    def _above(self, passes: Bools, times: float, errors: float) -> Bools:
        """The cells that rise above the road around them by so many `times` it, and standard errors."""
        pace, count = self.pace(passes)
        pace = np.where(count > 0, pace, np.nanmedian(pace))
        smooth = uniform_filter1d(pace, 3, mode="nearest")
        floor = np.maximum(grey_opening(smooth, _WIDEST), np.median(smooth))
        by_chance = np.sqrt(floor * self.interval / (np.maximum(count, 1) * self.width))
        return pace - floor > np.maximum(times * floor, errors * by_chance)

    def split(self, passes: Bools, spikes: "Spikes") -> tuple[Floats, Floats]:
        """The mean seconds of running and of standing in each piece, over some timed passes."""
        pace, count = self.pace(passes)
        pace, weight = np.nan_to_num(pace), count * self.width * (spikes.label < 0)
        beside = ratio(
            (pace * weight)[spikes.beside].sum(axis=1), weight[spikes.beside].sum(axis=1)
        )
        inside, seconds = spikes.label >= 0, pace * self.width
        label, size = spikes.label[inside], len(beside)
        spent = np.bincount(label, seconds[inside], size)
        metres = np.bincount(label, (self.width * (count > 0))[inside], size)
        running = seconds.copy()
        running[inside] = np.fmin(beside, ratio(spent, metres))[label] * self.width[inside]
        parts = np.nan_to_num([running, seconds - running])
        driving, standing = (np.bincount(self.piece, own).astype(float) for own in parts)
        return driving, standing


@dataclass(frozen=True)
class Spikes:
    """Where buses stand."""

    label: Ints  # for each cell, its spike or -1
    beside: Ints  # for each spike, the cells around it

    @classmethod
    def at(cls, spikes: list[slice], cells: int) -> "Spikes":
        label, steps = np.full(cells, -1), np.arange(_BESIDE)
        for number, run in enumerate(spikes):
            label[run] = number
        beside = [np.r_[run.start - 1 - steps, run.stop + steps] for run in spikes]
        return cls(label, np.array(beside, int).reshape(-1, 2 * _BESIDE).clip(0, cells - 1))
