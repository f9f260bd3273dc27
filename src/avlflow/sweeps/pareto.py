"""The points that no other point beats on every count."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from avlflow.arrays import Bools, Floats
from avlflow.sweeps.columns import groups, numbers


def front_of(figures: pa.Table, given: Sequence[pa.Array] = ()) -> Bools:
    """Points compete only with those that have the same values in the `given` columns.

    Costs under a second apart are taken as equal.
    """
    seconds = [np.round(numbers(figures, name)) for name in ("added_on_board", "held")]
    costs = np.column_stack([numbers(figures, "wait"), *seconds, numbers(figures, "fleet")])
    front, group = np.zeros(len(costs), bool), groups(given, len(costs))
    for own in np.unique(group):
        front[group == own] = on_front(costs[group == own])
    return front


def on_front(costs: Floats) -> Bools:
    """For [point, count], with less being better.

    Equal points stand or fall together, and one with a NaN falls.
    """
    front = np.zeros(len(costs), bool)
    left = np.flatnonzero(np.isfinite(costs).all(axis=1))
    # In this order only an earlier point can beat a later one, and those that beat many come first.
    ranks = sum(np.unique(column, return_inverse=True)[1] for column in costs[left].T)
    left = left[np.argsort(ranks)]
    while len(left):
        rest, best = costs[left], costs[left[0]]
        front[left[(rest == best).all(axis=1)]] = True
        left = left[(rest < best).any(axis=1)]
    return front
