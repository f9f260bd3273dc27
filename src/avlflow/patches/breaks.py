"""Grouping neighbouring bins by their ping counts.

Cuts are bin indices, from 0 to the number of bins.
"""

from collections.abc import Sequence

import numpy as np

from avlflow.arrays import Bools, Floats, Ints

Span = tuple[int, int]


def jenks(
    counts: Ints,
    patches: int,
    termini: Sequence[Span],
    fewest_pings: float = 0,
    awkward: Sequence[int] = (),
) -> list[int]:
    """Optimal breaks in the running sum of the differences between bins.

    Summing keeps patches contiguous. Each terminus span is one patch. A patch with under
    `fewest_pings`, or a cut at an `awkward` place, is used only if there is no other way.
    """
    level = np.r_[0, np.cumsum(np.abs(np.diff(counts)))].astype(float)
    cost = _squared_deviations(level / max(level[-1], 1))
    total = np.r_[0, np.cumsum(counts)]
    cost += len(counts) * (total[None, :] - total[:, None] < fewest_pings)
    cost[:, list(awkward)] += len(counts)
    cost[~_allowed(len(counts), termini)] = np.inf

    best, choices = [cost[0]], []
    while len(best) < patches or not np.isfinite(best[-1][-1]):
        extended = best[-1][:, None] + cost
        if np.isfinite(best[-1][-1]) and not np.isfinite(extended[:, -1].min()):
            break  # every bin is already a patch
        choices.append(extended.argmin(axis=0))
        best.append(extended.min(axis=0))
    cuts = [len(counts)]
    for choice in reversed(choices):
        cuts.append(int(choice[cuts[-1]]))
    return [0, *reversed(cuts)]


def _squared_deviations(values: Floats) -> Floats:
    """Entry (i, j) is the sum of squares of values[i:j] about their mean."""
    first, second = np.r_[0, np.cumsum(values)], np.r_[0, np.cumsum(values**2)]
    index = np.arange(len(first))
    size = np.maximum(index[None, :] - index[:, None], 1)
    return second[None, :] - second[:, None] - (first[None, :] - first[:, None]) ** 2 / size


def _allowed(bins: int, termini: Sequence[Span]) -> Bools:
    start, end = np.indices((bins + 1, bins + 1))
    allowed = start < end
    for first, last in termini:
        allowed &= (end <= first) | (start >= last) | ((start == first) & (end == last))
    return allowed


def merge(counts: Ints, termini: Sequence[Span]) -> list[int]:
    """Join the two neighbours with the fewest pings, until that would outweigh the busiest bin."""
    fixed = {cut for span in termini for cut in span}
    inside_termini = {cut for first, last in termini for cut in range(first + 1, last)}
    cuts = [cut for cut in range(len(counts) + 1) if cut not in inside_termini]
    total = np.r_[0, np.cumsum(counts)]
    while True:
        removable = [i for i in range(1, len(cuts) - 1) if cuts[i] not in fixed]
        joins = [(total[cuts[i + 1]] - total[cuts[i - 1]], i) for i in removable]
        if not joins or min(joins)[0] > counts.max():
            return cuts
        del cuts[min(joins)[1]]
