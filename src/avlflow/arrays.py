"""Array types, and the few array idioms that every stage needs."""

from typing import Any, Self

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


def ratio(total: Any, count: Any) -> Floats:
    """One over the other; NaN where there is nothing to divide by."""
    return total / np.where(np.greater(count, 0), count, np.nan)


def known(value: Any) -> float | None:
    """A number for a record, in which what is unknown is None."""
    return float(value) if np.isfinite(value) else None


class Columns:
    """A dataclass of arrays that are equally long."""

    def __getitem__(self, which: Any) -> Self:
        return type(self)(*(column[which] for column in vars(self).values()))

    def __len__(self) -> int:
        return len(next(iter(vars(self).values())))

    @classmethod
    def joined(cls, parts: list[Self]) -> Self:
        """One after another."""
        return cls(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))
