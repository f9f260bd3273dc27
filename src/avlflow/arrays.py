"""Array types, and the few array idioms that every stage needs."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]


def runs(labels: NDArray[Any]) -> list[slice]:
    """The stretches over which `labels` keeps one value."""
    if len(labels) == 0:
        return []
    cuts = [0, *(np.flatnonzero(labels[1:] != labels[:-1]) + 1).tolist(), len(labels)]
    return [slice(cuts[i], cuts[i + 1]) for i in range(len(cuts) - 1)]
