"""Time-distance charts of real and of simulated buses, drawn alike."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from avlflow.arrays import Floats, Ints
from avlflow.mapping.progress import Placement, Progress
from avlflow.patches.logs import Departures
from avlflow.patches.patches import Patches
from avlflow.report.charts import TERMINUS_SHADE, Axis, Chart, Layer, layer
from avlflow.report.style import ACCENT, BLUE, INK
from avlflow.tracks.track import Track

_BUNCHED = 0.25  # of the mean headway
_LONGEST, _MOST_PINGS = 3 * 3600.0, 6000
_SILENCE = 600.0  # seconds without a ping, across which no line is drawn


@dataclass(frozen=True)
class Marey:
    """The busiest hours of the fullest day of one period's log."""

    patches: Patches
    headway: float
    log: Departures
    start: float
    seconds: float  # the time that each chart spans

    @classmethod
    def of(cls, patches: Patches, headway: float, log: Departures) -> "Marey":
        """Choose the hours."""
        time = log.time[log.session == np.bincount(log.session).argmax()]
        seconds = float(np.clip(np.ptp(time), 600, _LONGEST))
        following = np.searchsorted(time, time + seconds) - np.arange(len(time))
        return cls(patches, headway, log, float(time[following.argmax()]), seconds)

    def real(self, track: Track, progress: Progress) -> Chart:
        """From the pings of those hours."""
        zone, start = ZoneInfo(track.timezone) if track.timezone else UTC, self.start
        shown = _thinned(track, np.flatnonzero(progress.status == Placement.ON_ROUTE))
        names, time = np.array(track.vehicles)[track.bus[shown]], track.time[shown] - start
        lines = self._lines(names, time, progress.metres[shown], np.diff(time) > _SILENCE, INK)
        first = datetime.fromtimestamp(start, zone)
        marks = self._marks(-(start + (first.utcoffset() or timedelta()).total_seconds()))
        clocks = [f"{datetime.fromtimestamp(round(start + mark), zone):%H:%M}" for mark in marks]
        ticks = [(mark / 60, clock) for mark, clock in zip(marks, clocks, strict=True)]
        label = f"time in {track.timezone}" if track.timezone else "time, by the data's own clock"
        name = f"{first:%a} {first.day} {first:%b %Y, %H:%M}"
        return self._chart(name, lines, self.log, start, Axis(label, 0, self.seconds / 60, ticks))

    def simulated(self, log: Departures) -> Chart:
        """From a model's departures, over as many hours."""
        runs = log[np.lexsort((log.time, log.bus))]
        skipped = np.diff(runs.patch) % len(self.patches) != 1
        lines = self._lines(runs.vehicle, runs.time, self.patches.edges[runs.patch], skipped, BLUE)
        marks = self._marks(0)
        ticks = [(mark / 60, f"{mark // 3600:.0f}:{mark % 3600 // 60:02.0f}") for mark in marks]
        across = Axis("simulated hours", 0, self.seconds / 60, ticks)
        return self._chart("Simulated", lines, log, 0, across)

    def _within(self, time: Floats, start: float) -> np.ndarray:
        return (time >= start) & (time <= start + self.seconds)

    def _marks(self, on_the_hour: float) -> list[float]:
        step = 1800 if self.seconds > 3600 else 600
        return np.arange(on_the_hour % step, self.seconds + 1, step).tolist()

    def _lines(
        self, names: np.ndarray, time: Floats, metres: Floats, broken: np.ndarray, colour: str
    ) -> Layer:
        """A line for each lap. One that runs off the top comes in again at the bottom."""
        length, steps = self.patches.edges[-1], np.diff(metres)
        fell, rose = steps < -length / 4, steps > 3 * length / 4
        broken = broken | (names[1:] != names[:-1]) | (fell & (not self.patches.closed))
        wraps = np.r_[0, fell.astype(int) - rose] * self.patches.closed
        xs, ys, tips = [], [], []
        for run in np.split(np.arange(len(time)), np.flatnonzero(broken) + 1) if len(time) else []:
            driven = metres[run] + length * np.cumsum(wraps[run])
            for lap in range(int(driven.min() // length), int(driven.max() // length) + 1):
                inside = driven // length == lap
                inside = inside | np.r_[inside[1:], False] | np.r_[False, inside[:-1]]
                xs.append((time[run][inside] / 60).round(2))
                ys.append((driven[inside] - lap * length) / 1000)
                tips.append(f"Bus {names[run[0]]}")
        columns = {"xs": xs, "ys": ys}
        return layer("multi_line", columns, tips, line_color=colour, line_width=1.1, line_alpha=0.8)

    def _bunched(self, log: Departures, start: float) -> Layer:
        log = log[self._within(log.time, start)]
        log = log[np.lexsort((log.time, log.patch))]
        gaps = np.diff(log.time)
        close = (np.diff(log.patch) == 0) & (gaps < _BUNCHED * self.headway)
        late = log[1:][close]
        tips = [
            f"Bus {name} left {self.patches.names[patch - 1]} only {gap:.0f} s after the one before"
            for name, patch, gap in zip(late.vehicle, late.patch, gaps[close], strict=True)
        ]
        columns = {"x": (late.time - start) / 60, "y": self.patches.edges[late.patch] / 1000}
        return layer("scatter", columns, tips, size=5, fill_color=ACCENT, line_color=None)

    def _chart(self, name: str, lines: Layer, log: Departures, start: float, across: Axis) -> Chart:
        km = self.patches.edges / 1000
        ends = np.flatnonzero(self.patches.terminus)
        termini = {"bottom": km[ends], "top": km[ends + 1]}
        shade = layer("quad", termini, left=0, right=self.seconds / 60, color=TERMINUS_SHADE)
        layers = [shade, lines, self._bunched(log, start)]
        legend = [("dot", ACCENT, "bunched"), ("bar", TERMINUS_SHADE, "terminus")]
        axes = across, Axis("km along the route", 0, km[-1])
        return Chart(name, layers, legend, 380, axes, zoom=True)


def _thinned(track: Track, rows: Ints) -> Ints:
    """Evenly within each bus's pings, which are in order, and keeping its first and last."""
    changes = np.diff(track.bus[rows], prepend=-1, append=-1) != 0
    stride = len(rows) // _MOST_PINGS + 1
    return rows[changes[:-1] | changes[1:] | (np.arange(len(rows)) % stride == 0)]
