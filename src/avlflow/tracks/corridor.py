"""Buses that drive a route while the feed gives them none, or another."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from avlflow.arrays import Bools, Floats, Ints
from avlflow.tracks.motion import LOST
from avlflow.tracks.reports import Reports

MOST_MOVES = 6000  # that describe the corridor
LONGEST_HALT = 120.0  # seconds counted of any one, since a layover says nothing of the pace
A_MOMENT = 600.0  # seconds without its route, after which a bus has to show that it was serving
BOTH_WAYS = 0.6  # of the route's driving
DETOUR = 4  # moves in a row off the corridor that end a run along it

RowsOf = Callable[[int, Floats], Reports]  # some of another route's rows, during some intervals


@dataclass(frozen=True)
class Corridor:
    """The streets that a route's buses drive, with the direction and the pace."""

    moves: Floats  # middle and heading, scaled so that a right angle is out of reach
    metres: Floats
    seconds: Floats
    reach: float
    tree: KDTree

    @classmethod
    def of(cls, own: Reports) -> "Corridor":
        """From the rows that bear the route's name, which must hold some moves."""
        reach = 50 + 0.25 * float(np.median(own.metres[own.moves]))
        some = np.unique(np.linspace(0, len(own.moves) - 1, MOST_MOVES).astype(int))
        moves = _directed(own, own.moves[some], reach)
        return cls(moves, own.metres[own.moves[some]], _seconds(own)[some], reach, KDTree(moves))

    def holds(self, rows: Reports) -> Bools:
        """For each of their moves, whether the route's buses make it too."""
        moves = _directed(rows, rows.moves, self.reach)
        return np.isfinite(self.tree.query(moves, distance_upper_bound=self.reach)[0])

    def covered_by(self, rows: Reports) -> float:
        """The share of the route's driving that one bus's rows repeat."""
        shares = (0, 0.25, 0.5, 0.75)
        path = np.vstack([_directed(rows, rows.moves, self.reach, share) for share in shares])
        near = np.isfinite(KDTree(path).query(self.moves, distance_upper_bound=1.5 * self.reach)[0])
        return float(np.average(near, weights=self.metres))

    def time_taken(self, rows: Reports) -> float:
        """By one bus, over the time that the route's buses take on the same streets."""
        moves = _directed(rows, rows.moves, self.reach)
        near = self.tree.query(moves, k=range(1, min(12, len(self.moves)) + 1))[1]
        pace = self.seconds[near].sum(axis=1) / self.metres[near].sum(axis=1)
        return float(_seconds(rows).sum() / (pace @ rows.metres[rows.moves]))


def _directed(rows: Reports, moves: Ints, reach: float, share: float = 0.5) -> Floats:
    step = rows.xy[moves + 1] - rows.xy[moves]
    return np.hstack([rows.xy[moves] + share * step, 0.8 * reach * step / rows.metres[moves, None]])


def _seconds(rows: Reports) -> Floats:
    """Of each move, with the halt before it."""
    halt = np.r_[0, rows.time[rows.moves[1:]] - rows.time[rows.moves[:-1] + 1]]
    return rows.seconds[rows.moves] + np.clip(halt, 0, LONGEST_HALT)


def still_serving(own: Reports, guests: Reports, label: Ints, rows_of: RowsOf) -> Bools:
    """Which rows without the route's name are of a bus that is plainly driving it.

    `label` numbers each guest's route, and is below 0 for none.
    """
    serving = np.zeros(len(guests), bool)
    if len(own.moves) < 50 or len(guests) == 0:
        return serving
    corridor = Corridor.of(own)
    for run, share in _runs_along(guests, label, corridor.holds(guests)):
        rows, route = guests[run], int(label[run.start])
        joined = _joins(own, rows)
        if route < 0:
            brief = joined == 2 and rows.time[-1] - rows.time[0] <= A_MOMENT
            serving[run] = brief or _serves(corridor, rows, (BOTH_WAYS, 0.25, 0.0)[joined])
        elif joined and share >= 0.7 and _serves(corridor, rows, BOTH_WAYS):
            during = np.array([rows.time[[0, -1]]])
            serving[run] = _out_of_place(corridor, own, rows, rows_of(route, during))
    return serving


def _runs_along(guests: Reports, label: Ints, on: Bools) -> Iterator[tuple[slice, float]]:
    """The runs of rows of one bus and label in which it does not leave the corridor.

    With each comes its share of the rows for which the bus bore that label.
    """
    streak = np.cumsum(on)
    away = guests.moves[~on & (np.bincount(streak, ~on)[streak] >= DETOUR)]
    cut = ~guests.same_bus | (guests.seconds > 6 * LOST) | (np.diff(label) != 0)
    spell = np.r_[0, np.cumsum(cut)]
    sizes = np.bincount(spell)
    cut[away] = True
    edges = np.r_[0, np.flatnonzero(cut) + 1, len(guests)]
    beside_a_detour = np.isin(edges[:-1], away + 1) | np.isin(edges[1:] - 1, away)
    for run in np.flatnonzero((np.diff(edges) > 10) | ~beside_a_detour):
        start, stop = edges[run : run + 2]
        yield slice(start, stop), (stop - start) / sizes[spell[start]]


def _joins(own: Reports, rows: Reports) -> int:
    """At how many of its two ends a run goes on from, or into, the same bus's rows on the route."""
    time = own.time[own.of(rows.bus[0])]
    ends = rows.time[[0, -1]]
    low, high = np.searchsorted(time, [ends - [6 * LOST, 0], ends + np.array([0, 6 * LOST])])
    return int(np.count_nonzero(high > low))


def _serves(corridor: Corridor, rows: Reports, least_share: float) -> bool:
    """A run to or from the depot goes one way at most, and does not call at the stops."""
    if len(rows.moves) < 10:
        return False
    covered = corridor.covered_by(rows)
    least_time = 0.7 if covered >= BOTH_WAYS else 0.8
    return covered >= least_share and corridor.time_taken(rows) >= least_time


def _out_of_place(corridor: Corridor, own: Reports, rows: Reports, its_route: Reports) -> bool:
    """Whether a bus runs among this route's, while those of its label, if any, run elsewhere.

    An express or a night bus may well take the same streets.
    """
    meanwhile = np.mean(np.histogram(own.time[own.moves], 4, (rows.time[0], rows.time[-1]))[0] > 0)
    others = its_route[its_route.bus != rows.bus[0]]
    return bool(meanwhile == 1 and (len(others.moves) == 0 or corridor.holds(others).mean() < 0.6))
