"""How often buses ran in one direction, and how fast, in each quarter of an hour."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import uniform_filter1d

from avlflow.arrays import Bools, Floats, Ints
from avlflow.periods.directions import Direction, Stream
from avlflow.tracks.calendar import DAY, QUARTER, QUARTERS, Calendar

_LONGEST_HEADWAY = 5400.0  # seconds; on a frequent service, a longer gap is a break in the service
# This much of the headways' variance counts: with one fleet, a long gap is made up by short ones.
_UNDONE = 0.4
_NEIGHBOURS = 15  # headways, against whose mean each one's irregularity is measured


@dataclass(frozen=True)
class Tally:
    """Arrays by [day, quarter], or by quarter once they are summed over days."""

    headways: Floats  # each is spread over the quarters that it spans; a mean over the patches
    seconds: Floats  # that those headways cover
    trips: Floats  # timed from end to end
    slowness: Floats  # their sum of log(running time)
    dispersion: float  # the variance of a count of headways, over the count
    scatter: float  # the variance of one trip's log(running time)
    days: int = 1  # that were summed

    def on(self, days: Bools) -> "Tally":
        """Summed over some days."""
        arrays = ("headways", "seconds", "trips", "slowness")
        sums = {name: getattr(self, name)[days].sum(axis=0) for name in arrays}
        return replace(self, **sums, days=max(int(days.sum()), 1))

    def rate(self, quarters: slice) -> tuple[float, float]:
        """The log of buses a second, and its variance; NaN if no headway was seen."""
        count = self.headways[quarters].sum()
        if count < 0.5:
            return np.nan, np.inf
        return np.log(count / self.seconds[quarters].sum()), self.dispersion / count

    def pace(self, quarters: slice) -> tuple[float, float]:
        """The mean log of the running time, and its variance; NaN if no trip was timed."""
        trips = self.trips[quarters].sum()
        if not trips:
            return np.nan, np.inf
        return self.slowness[quarters].sum() / trips, self.scatter / trips


def tally(direction: Direction, calendar: Calendar, days: Ints) -> Tally:
    """By the quarter in which each trip began, on each of some ascending service days."""
    edges = days[:, None] * DAY + calendar.dawn + QUARTER * np.arange(QUARTERS + 1)
    streams = [stream for stream in direction.streams if len(stream.time) > 1]
    spread = [_spread(stream, calendar, edges) for stream in streams]
    headways, seconds = np.mean(spread, axis=0) if spread else np.zeros((2, len(days), QUARTERS))

    slowness = np.log(direction.running)
    began = calendar.local(direction.began)
    cells = np.searchsorted(edges[:, :-1].ravel(), began, "right").clip(1) - 1
    trips = np.bincount(cells, minlength=headways.size).reshape(headways.shape)
    slow = np.bincount(cells, slowness, headways.size).reshape(headways.shape)
    dispersion = float(np.median([_dispersion(stream) for stream in streams])) if streams else 1.0
    scatter = _scatter(slowness[np.argsort(direction.began)])
    return Tally(headways, seconds, trips, slow, dispersion, scatter)


def _whole(stream: Stream) -> Bools:
    """Which gaps are headways."""
    gaps = np.diff(stream.began)
    longest = max(_LONGEST_HEADWAY, 3 * float(np.median(gaps)))
    return (np.diff(stream.session) == 0) & (gaps < longest)


def _spread(stream: Stream, calendar: Calendar, edges: Ints) -> list[Floats]:
    local = np.maximum.accumulate(calendar.local(stream.began))  # clocks go back once a year
    whole = _whole(stream)
    totals = (np.r_[0, np.cumsum(amounts)] for amounts in (whole, whole * np.diff(local)))
    return [np.diff(np.interp(edges, local, total)) for total in totals]


def _dispersion(stream: Stream) -> float:
    gaps = np.diff(stream.began)[_whole(stream)]
    if len(gaps) < 4:
        return 1.0
    usual = np.maximum(uniform_filter1d(gaps, _NEIGHBOURS), 1)
    return _UNDONE * float(np.mean((gaps / usual - 1) ** 2))


def _scatter(slowness: Floats) -> float:
    """From trips a few places apart, since neighbours meet the same traffic."""
    return float(np.mean((slowness[4:] - slowness[:-4]) ** 2) / 2) if len(slowness) > 8 else 0.05
