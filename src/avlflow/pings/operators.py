"""Telling apart the lines and buses of operators that use the same numbers."""

from collections.abc import Callable, Iterator

import numpy as np

from avlflow.arrays import Ints, runs
from avlflow.pings.rows import Rows

_SAME_STREET = 0.005  # degrees: about 500 m
_SAME_MOMENT = 30_000  # ms, in which a bus goes no further than that
_METRES_PER_DEGREE = 111_000.0
_LEAST_SHARE = 0.02  # of a line's rows, below which an operator's are strays and not a line
_SAMPLE = 5000

Alike = Callable[[Ints, Ints], bool]  # whether two sets of rows are of one thing


def part_operators(rows: Rows, names: dict[str, list[str]], geographic: bool) -> list[str]:
    """Give a number that stands for two things a name for each, such as `1 (OP2)`. Returns notes.

    Operators do share lines, and buses do change hands. So a line is parted only if the two drive
    different streets, and a bus only if the two have it in different places at once.
    """
    operator = rows.optional.pop("operator", None)
    if operator is None or len(names["operator"]) < 3:
        return []
    reach = _SAME_STREET * (1 if geographic else _METRES_PER_DEGREE)
    tests: dict[str, Alike] = {
        "route": lambda larger, smaller: _share_streets(rows, larger, smaller, reach),
        "vehicle": lambda larger, smaller: not _in_two_places(rows, larger, smaller, reach),
    }
    notes = []
    for role, alike in tests.items():
        numbers, parted = getattr(rows, role).astype(np.int32), []  # with room for more
        for number, by_operator in _shared(numbers, operator):
            groups = _grouped(by_operator, alike)
            if len(groups) > 1:
                parted.append(name := names[role][number])
                first, *others = (f"{name} ({names['operator'][operator[g[0]]]})" for g in groups)
                for place, group in enumerate(groups[1:], len(names[role])):
                    numbers[group] = place
                names[role][number] = first
                names[role] += others
        if parted:
            setattr(rows, role, numbers)
            notes.append(
                f"Several operators have a {role} {', '.join(parted[:5])}"
                f"{', ...' * (len(parted) > 5)}; "
                "each has its operator added to its name."
            )
    return notes


def _shared(numbers: Ints, operator: Ints) -> Iterator[tuple[int, list[Ints]]]:
    """Each number that several operators use, with the rows of each, the most first."""
    any_one = np.zeros(numbers.max() + 1, operator.dtype)
    any_one[numbers] = operator
    in_doubt = np.zeros(len(any_one), bool)
    in_doubt[numbers[operator != any_one[numbers]]] = True
    in_doubt[0] = False
    at = np.flatnonzero(in_doubt[numbers] & (operator > 0))
    at = at[np.lexsort([operator[at], numbers[at]])]
    for span in runs(numbers[at]):
        by_operator = [at[span][part] for part in runs(operator[at[span]])]
        yield int(numbers[at[span.start]]), sorted(by_operator, key=len, reverse=True)


def _grouped(by_operator: list[Ints], alike: Alike) -> list[Ints]:
    groups: list[list[Ints]] = []
    for own in by_operator:
        home = next((group for group in groups if alike(group[0], own)), None)
        if home is None:
            groups.append([own])
        else:
            home.append(own)
    return [np.concatenate(group) for group in groups]


def _share_streets(rows: Rows, larger: Ints, smaller: Ints, reach: float) -> bool:
    from scipy.spatial import KDTree

    def places(at: Ints) -> np.ndarray:
        at = at[np.isfinite(rows.x[at])]
        at = at[:: len(at) // _SAMPLE + 1]
        return np.column_stack([rows.x[at], rows.y[at]])

    theirs, ours = places(larger), places(smaller)
    if len(smaller) < _LEAST_SHARE * len(larger) or not (len(theirs) and len(ours)):
        return True
    return bool(np.median(KDTree(theirs).query(ours)[0]) < reach)


def _in_two_places(rows: Rows, larger: Ints, smaller: Ints, reach: float) -> bool:
    """Whether the two are far apart when both report."""
    larger = larger[np.argsort(rows.time[larger], kind="stable")]
    following = np.searchsorted(rows.time[larger], rows.time[smaller])
    beside = larger[np.minimum(following, len(larger) - 1)]
    wait = np.abs(rows.time[beside] - rows.time[smaller]) / _SAME_MOMENT
    apart = np.hypot(rows.x[beside] - rows.x[smaller], rows.y[beside] - rows.y[smaller])
    both = (wait <= 3) & np.isfinite(apart)
    return bool(2 * np.sum(apart[both] > reach * (1 + wait[both])) > both.sum())
