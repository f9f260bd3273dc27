"""How far a figure might move on other days. Every observed figure gets its interval here.

Observations come in clumps: a trip's stops, an hour's trips, a day's hours. So whole blocks of
them are left out in turn, which is the jackknife.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri, stdtrit

from avlflow.arrays import Floats, Ints
from avlflow.headways.waits import Headways, Sums
from avlflow.headways.weights import over_places

FEWEST_DAYS = 3  # to tell how days differ; with fewer, an interval speaks only for days like these
FEWEST_BLOCKS = 3
FEWEST_HEADWAYS, ENOUGH_HEADWAYS = 3, 10  # for a figure, and for a verdict on other days

_DAY = 86400
_LINGERS = 5400.0  # seconds over which a delay is felt
_ENOUGH_BLOCKS = 5
_BUNCHED = 0.45  # the headways' standard deviation over their mean
_SKEW = 0.5

Statistic = Callable[[Floats], Floats]  # from totals, with any leading axes, to a figure


@dataclass(frozen=True)
class Estimate:
    """A figure and its interval. The ends are None if the data is too thin for one."""

    value: float
    low: float | None
    high: float | None

    @property
    def half_width(self) -> float | None:
        """To the further end."""
        if self.low is None or self.high is None:
            return None
        return max(self.high - self.value, self.value - self.low)


def days(time: Floats) -> Ints:
    """Days counted from 0, parted in the longest lull whatever the time zone."""
    clock = np.unique(time % _DAY // 60) * 60
    lulls = np.diff(clock, append=clock[0] + _DAY)
    night = clock[lulls.argmax()] + lulls.max() / 2
    return np.unique((time - night) // _DAY, return_inverse=True)[1]


@dataclass(frozen=True)
class Blocks:
    """A record cut into stretches of about an hour and a half, none of which spans two days."""

    ends: Floats  # the last moment of each
    day: Ints

    @classmethod
    def of(cls, time: Floats) -> "Blocks":
        """A short record has shorter blocks, and from five days on each is a day."""
        if len(time) == 0:
            return cls(np.zeros(1), np.zeros(1, int))
        time = np.sort(time)
        day, gaps = days(time), np.diff(time)
        sizes = np.bincount(day)
        wanted = max(gaps[gaps < _LINGERS].sum() / _LINGERS, _ENOUGH_BLOCKS)
        wanted *= len(sizes) < _ENOUGH_BLOCKS
        parts = np.clip(np.round(wanted * sizes / len(time)), 1, sizes).astype(int)
        rank = np.arange(len(time)) - (np.cumsum(sizes) - sizes)[day]
        block = (np.cumsum(parts) - parts)[day] + rank * parts[day] // sizes[day]
        ends, last = np.unique(time[np.diff(block, append=-1) != 0], return_index=True)
        return cls(ends, np.repeat(np.arange(len(sizes)), parts)[last])

    def __len__(self) -> int:
        return len(self.ends)

    def label(self, time: Floats) -> Ints:
        """The block of each time."""
        return np.searchsorted(self.ends[:-1], time)

    def half_width(self, sums: Floats, statistic: Statistic, confidence: float) -> float | None:
        """From totals by block. Whole days are left out if there are enough of them.

        With three or four, which may happen to be alike, it is the wider of the two.
        """
        widths = [jackknife(sums, statistic, confidence)]
        if FEWEST_DAYS <= self.day[-1] + 1 < len(self):
            by_day = np.add.reduceat(sums, np.flatnonzero(np.diff(self.day, prepend=-1)))
            widths.append(jackknife(by_day, statistic, confidence))
        return max((width for width in widths if width is not None), default=None)

    def allowing_for_skew(self, value: float, half_width: float, planned: bool) -> float:
        """Much waiting comes from rare long gaps, and a record without them also looks steady.

        That matters in a short record, and against a plan, where every trip not run counts in full.
        """
        skew = _SKEW * (planned or self.day[-1] + 1 < _ENOUGH_BLOCKS)
        return float(half_width * (1 + skew * min(half_width / max(abs(value), 1e-9), 1)))


def standard_error(without_each: Floats) -> Floats:
    """The jackknife's, from a figure computed without each block in turn."""
    return np.sqrt((len(without_each) - 1) * without_each.var(axis=0))


def jackknife(sums: Floats, statistic: Statistic, confidence: float) -> float | None:
    """A half-width, from totals by block along the first axis; None with too few blocks."""
    sums = sums[np.nan_to_num(sums).reshape(len(sums), -1).any(axis=1)]
    if len(sums) < FEWEST_BLOCKS:
        return None
    with np.errstate(all="ignore"):
        without_each = statistic(sums.sum(axis=0) - sums)
    if not np.isfinite(without_each).all():
        return None
    # Bunching can outlast a block. Neighbours that pull the same way are worth fewer than two.
    pulls = without_each - without_each.mean()
    correlation = np.clip(pulls[1:] @ pulls[:-1] / max(pulls @ pulls, 1e-300), 0, 0.8)
    worth = max(len(sums) * (1 - correlation) / (1 + correlation), FEWEST_BLOCKS)
    error = standard_error(without_each) * np.sqrt((len(sums) - 1) / (worth - 1))
    return float(stdtrit(worth - 1, (1 + confidence) / 2) * error)


def excess_wait(headways: Headways, confidence: float) -> Estimate:
    """The mean over the places that these headways are from, with its interval."""
    places, own = np.unique(headways.place, return_inverse=True)
    blocks, headways = Blocks.of(headways.end), Headways(own, *[*vars(headways).values()][1:])
    sums = headways.sums(len(places), blocks.label(headways.end), len(blocks))

    def statistic(totals: Floats) -> Floats:
        return over_places(Sums(*np.moveaxis(totals, -1, 0)).excess, np.ones(len(places)))

    stacked = np.stack([*vars(sums).values()], axis=-1)
    value = float(statistic(stacked.sum(axis=0)))
    if (width := blocks.half_width(stacked, statistic, confidence)) is None:
        return Estimate(value, None, None)
    planned = not np.isnan(headways.planned).all()
    width = blocks.allowing_for_skew(value, width, planned)
    # Against their own mean headway, buses cannot do better than come evenly.
    least = -np.inf if planned else 0
    return Estimate(value, min(max(value - width, least), value), value + width)


def bunched(headways: Headways) -> bool:
    """Whether buses ran in platoons."""
    return bool(len(headways) and headways.seconds.std() > _BUNCHED * headways.seconds.mean())


def too_short(headways: Headways) -> bool:
    """Whether they did so on under three days. A bunch lasts all day, so others may differ."""
    return bunched(headways) and bool(days(headways.end).max() + 1 < FEWEST_DAYS)


def margin(value: float, half_width: float, limit: float, short: bool) -> float:
    """How far from its limit a figure must be, for a verdict that holds on other days."""
    # A figure from one bunched day can be half or one and a half times the usual.
    return max(half_width, short * abs(value) * (1 if value < limit else 0.35))


def wilson(share: float, trials: float, confidence: float) -> tuple[float, float]:
    """The ends of the interval of a share of independent trials."""
    share, pull = min(max(share, 0), 1), ndtri((1 + confidence) / 2) ** 2 / trials
    middle, reach = share + pull / 2, np.sqrt(pull * share * (1 - share) + pull**2 / 4)
    return float((middle - reach) / (1 + pull)), float((middle + reach) / (1 + pull))


def share(hits: np.ndarray, time: Floats, groups: Sequence[Ints], confidence: float) -> Estimate:
    """A share, with the interval of as many independent trials as its observations are worth.

    `groups` are further ways in which they clump; the first is the smallest, such as the trip.
    """
    value, blocks = float(hits.mean()), Blocks.of(time)

    def totals(labels: Ints) -> Floats:
        return np.column_stack([np.bincount(labels, hits), np.bincount(labels)])

    def statistic(sums: Floats) -> Floats:
        return sums[..., 0] / sums[..., 1]

    widths = [blocks.half_width(totals(blocks.label(time)), statistic, confidence)]
    widths += [jackknife(totals(labels), statistic, confidence) for labels in groups]
    width = max((width for width in widths if width is not None), default=None)
    if width is None:
        return Estimate(value, None, None)
    # Where few groups went the rarer way, their spread says nothing, and each counts as one trial.
    rare = len(np.unique(groups[0][hits == (value < 0.5)]))
    worth = len(hits) if rare >= 10 else len(np.unique(groups[0]))
    if width > 0:
        worth = min(worth, value * (1 - value) * (ndtri((1 + confidence) / 2) / width) ** 2)
    low, high = wilson(value, worth, confidence)
    return Estimate(value, min(low, value), max(high, value))
