"""The points that no other point beats on every count."""

import numpy as np

from avlflow.arrays import Bools, Floats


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
