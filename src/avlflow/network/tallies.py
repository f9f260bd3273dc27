"""One route's totals on each of its segments. They add up over the parts of a long record."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from avlflow.arrays import Bools, Floats, Ints
from avlflow.network.dwelling import Pile, Spikes
from avlflow.network.passes import Driven, Passes

_QUICK, _CALM = 0.1, 0.3  # quantiles: of a free road, and of the times that show how buses vary
_AROUND = 3  # buses on each side of a pass, which show the state of the road
_FREE, _BY_LUCK = 1.1, 3.5  # it is free up to so many times the quick figure, and standard errors
_CAUGHT = 2.5  # times the usual; such a bus met the start or the end of a jam
# With few passes the record may hold no quiet hour, and the quickest buses are all there is.
_MANY, _HELD_UP = 30, 1.35


@dataclass(frozen=True)
class SpanTotals:
    """By [period, span]. The times are summed over the passes that were timed."""

    passes: Floats
    timed: Floats
    running: Floats
    standing: Floats  # 0 where it cannot be told from running
    told: Floats  # the timed passes for which it can
    seconds: Floats  # these two are of the whole of each pass, and give its spread
    squares: Floats
    free: Floats  # these three are by span alone, and of the passes on a free road
    free_running: Floats
    free_standing: Floats

    @classmethod
    def nothing(cls, periods: int, spans: int) -> "SpanTotals":
        return cls(*np.zeros((7, periods, spans)), *np.zeros((3, spans)))

    def __add__(self, other: "SpanTotals") -> "SpanTotals":
        return SpanTotals(*map(np.add, vars(self).values(), vars(other).values()))


def span_totals(driven: Driven, piece: Ints, periods: Sequence[Bools]) -> SpanTotals:
    """`piece` is that of each span, and `periods` say which passes are in each."""
    passes, count = driven.passes, len(driven.edges) - 1
    on_street = np.isin(np.arange(count), piece)
    timed, pile = np.isfinite(passes.seconds), Pile.of(driven, on_street)
    dense = pile.dense(on_street)
    free = _on_a_free_road(passes, count)
    spikes = Spikes.at(pile.spikes(free, timed), len(pile.piece)) if dense else None

    def total(chosen: Bools, amount: Floats | None = None) -> Floats:
        own = None if amount is None else amount[chosen]
        return np.bincount(passes.piece[chosen], own, count)[piece].astype(float)

    def times(chosen: Bools) -> tuple[Floats, Floats]:
        if spikes is None:
            return total(chosen, passes.seconds), np.zeros(len(piece))
        running, standing = pile.split(chosen, spikes)
        return running[piece] * total(chosen), standing[piece] * total(chosen)

    def row(own: Bools) -> list[Floats]:
        counts = [total(own & (passes.piece >= 0)), total(own & timed)]
        spread = [total(own & timed, passes.seconds**power) for power in (1, 2)]
        return [*counts, *times(own & timed), dense * counts[1], *spread]

    rows = np.array([row(own) for own in periods]).transpose(1, 0, 2)
    return SpanTotals(*[*rows, total(free), *times(free)])


def _on_a_free_road(passes: Passes, count: int) -> Bools:
    """Which passes were made while the road was free."""
    timed = np.flatnonzero(np.isfinite(passes.seconds))
    timed = timed[np.lexsort((passes.time[timed], passes.piece[timed]))]
    free = np.zeros(len(passes), bool)
    for rows in np.split(timed, np.searchsorted(passes.piece[timed], np.arange(1, count))):
        if len(rows):
            free[rows] = _free(passes.seconds[rows])
    # The tail of a jam hides in the noise of the piece beside it.
    held_up = np.isfinite(passes.seconds) & ~free
    clear = free & ~np.roll(held_up, 1) & ~np.roll(held_up, -1)
    left = np.bincount(passes.piece[clear], minlength=count)
    return np.where((left >= _MANY / 2)[passes.piece], clear, free)


def _free(seconds: Floats) -> Bools:
    """Of one piece's passes, in order of time.

    The quickest buses were also lucky with lights and stops, so every street would seem to lose
    time against them. A pass is therefore judged by the buses just before and after it.
    """
    if len(seconds) < _MANY:
        return seconds <= _HELD_UP * np.quantile(seconds, _QUICK)
    near = sliding_window_view(np.pad(seconds, _AROUND, "reflect"), 2 * _AROUND + 1)
    others = (near.sum(axis=1) - seconds) / (2 * _AROUND)
    quick, calm = np.quantile(others, [_QUICK, _CALM])
    luck = np.subtract(*np.quantile(seconds[others <= calm], [0.84, 0.16])) / 2
    quiet = others <= _FREE * quick + _BY_LUCK * luck / np.sqrt(2 * _AROUND)
    return quiet & (seconds <= _CAUGHT * np.median(seconds[quiet]))
