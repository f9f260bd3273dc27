"""A sweep's points as choices: their order of merit, and the keys of which more always helps."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa

from avlflow.arrays import Bools, Ints
from avlflow.sweeps.columns import SECONDS, groups, numbers
from avlflow.sweeps.constraints import Constraint
from avlflow.sweeps.pareto import front_of

_WORST_FIRST = ["fails", "undecided", "holds", None]
_FLEET_KEYS = ("buses", "strategy.vacant", "breakdowns.spares")
_COSTED = ("strategy.holding", "strategy.speed")  # passengers pay for these, so net gain counts it
_MOST_LEVELS = 12  # of a key, beyond which they are taken in groups
_NOISE = 1.0  # seconds


@dataclass(frozen=True)
class Choices:
    """A row for each setting of the keys that can be chosen, over the uncertain inputs' values."""

    keys: list[str]
    table: pa.Table  # with the mean of each figure, and the worst verdict
    first: Ints  # each choice's first point
    of_point: Ints

    @classmethod
    def of(cls, points: pa.Table, keys: Sequence[str], uncertain: Sequence[str]) -> "Choices":
        chosen = [key for key in keys if key not in uncertain]
        if not (uncertain and chosen):
            return cls(list(keys), points, np.arange(len(points)), np.arange(len(points)))
        codes = groups([points[key] for key in chosen], len(points))
        first, counts = np.unique(codes, return_index=True, return_counts=True)[1:]
        columns = points.take(first).drop_columns(list(uncertain)).to_pydict()
        for name in (*SECONDS, "net_gain"):
            means = np.bincount(codes, numbers(points, name)) / counts
            columns[name] = pa.array(means, from_pandas=True)
        worst = np.full(len(first), len(_WORST_FIRST))
        np.minimum.at(worst, codes, list(map(_WORST_FIRST.index, points["verdict"].to_pylist())))
        columns["verdict"] = pa.array([_WORST_FIRST[rank] for rank in worst], pa.string())
        columns["pareto"] = front_of(pa.table(columns))
        return cls(chosen, pa.table(columns), first, codes)

    def allowed(self, constraints: Sequence[Constraint]) -> Bools:
        """Which keep to all the constraints."""
        kept = [own.allows(numbers(self.table, own.figure)) for own in constraints]
        return np.all([np.ones(len(self.table), bool), *kept], axis=0)

    def ranked(self, fleet: int, constraints: Sequence[Constraint]) -> Ints:
        """Those that are allowed, best first. Buses within a stated limit cost nothing."""
        limited = any(own.figure == "fleet" and "<" in own.relation for own in constraints)
        order = ranking(self.table, meeting(self.table), np.inf if limited else fleet)
        return order[self.allowed(constraints)[order]]

    def open_ended(self, key: str, constraints: Sequence[Constraint], least_gain: float) -> bool:
        """Whether passengers gain all the way to one end of a key's values, and nothing stops them.

        The price of a bus or of a bus lane is not in the model, so such a key has no best value.
        """
        column = self.table[key]
        if (
            key.startswith(_COSTED)
            or column.null_count
            or column.type not in (pa.int64(), pa.float64())
        ):
            return False
        if key in _FLEET_KEYS and any(
            own.figure == "fleet" and "<" in own.relation for own in constraints
        ):
            return False
        net, levels = numbers(self.table, "net_gain"), self._levels(key, 3)
        known = np.isfinite(net)
        found = np.unique(levels[known])
        means = np.array([net[known & (levels == level)].mean() for level in found])
        if len(means) < 2 or abs(means[-1] - means[0]) < least_gain:
            return False
        rising = np.sign(means[-1] - means[0])
        best_end = levels == found[-1 if rising > 0 else 0]
        meets = meeting(self.table)
        usable = self.allowed(constraints) & (meets | ~meets.any())
        steady = key in _FLEET_KEYS or (rising * np.diff(means) > -_NOISE).all()
        return bool(steady and usable[best_end].any())

    def along(self, key: str, order: Ints) -> Ints:
        """The first in `order` at each value of a key, from its lowest value up."""
        return order[np.unique(self._levels(key, _MOST_LEVELS)[order], return_index=True)[1]]

    def _levels(self, key: str, groups: int) -> Ints:
        values, levels = np.unique(numbers(self.table, key), return_inverse=True)
        return levels if len(values) <= _MOST_LEVELS else levels * groups // len(values)


def meeting(points: pa.Table) -> Bools:
    """Which meet the requirements, or have none."""
    return np.array([verdict in ("holds", None) for verdict in points["verdict"].to_pylist()])


def ranking(table: pa.Table, meets: Bools, fleet: Any) -> Ints:
    """The points, best first.

    First come those that meet the requirements, then those with the fewest buses beyond `fleet`,
    and then the passengers' time decides.
    """
    net, fleets = numbers(table, "net_gain"), numbers(table, "fleet")
    added_buses = np.maximum(0, fleets - fleet)
    order = np.lexsort((fleets, numbers(table, "held"), -net, added_buses, ~meets))
    return order[np.isfinite(net[order])]
