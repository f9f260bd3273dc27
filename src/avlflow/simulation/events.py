"""The event queue: which bus is the next to be across its patch."""

import numpy as np

from avlflow.arrays import Ints
from avlflow.kernels import inlined
from avlflow.simulation.records import Records


@inlined
def tournament(buses: Records) -> Ints:
    """The event queue: a binary tree, rooted at 1, whose nodes hold the earlier of two children."""
    leaves = 1
    while leaves < len(buses):
        leaves *= 2
    queue = np.full(2 * leaves, np.iinfo(np.int64).max)
    for index in range(len(buses)):
        reschedule(queue, index, buses[index].due)
    return queue


@inlined
def reschedule(queue: Ints, index: int, due: float) -> None:
    """Move a bus's event to `due`."""
    # Times order as their bits do. With the bus in the last few, a match is one `min` and no
    # branch to mispredict.
    leaves, one = len(queue) // 2, np.uint64(1)
    node, entry = np.uint64(leaves + index), np.float64(due).view(np.int64) & -leaves | index
    while node > one:
        queue[node] = entry
        entry = min(entry, queue[node ^ one])
        node >>= one
    queue[one] = entry


@inlined
def earliest(queue: Ints) -> int:
    """The bus whose event is next."""
    return queue[1] & (len(queue) // 2 - 1)
