"""Which run was which trip. Whole runs are assigned all at once; runs or trips may be left over."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from avlflow.gtfs.schedule import Schedule, Trip
from avlflow.trips.operations import State
from avlflow.trips.options import SUBSTANTIAL, Options, weigh
from avlflow.trips.runs import Run

EXPLAINED = 3.0  # for a trip that explains all the drive
# For each neighbouring run of the bus that this trip would follow on from, or lead to.
SAME_BUS = 1.5
ROUNDS = 3


@dataclass(frozen=True)
class Match:
    """A run, and the index of its trip in the schedule; None for an extra run."""

    run: Run
    trip: int | None
    by_id: bool = False


def match_runs(
    found: list[Run],
    schedule: Schedule,
    trips: range,
    earlier: list[Match],
) -> list[Match]:
    """Match runs, which may be the same drive seen on several patterns, to some of the trips.

    `earlier` matches keep their buses and trips. What one round leaves over may, in the next,
    be another piece of a trip, or the other half of a drive that was two trips.
    """
    options = weigh(_drives(found), schedule, trips)
    matches = list(earlier)
    for _ in range(ROUNDS):
        drives = _drives(_free(found, matches))
        new = _assign(drives, options, schedule, matches)
        matches += new
        if not new:
            break
    leaders = (drive[0] for drive in _drives(_free(found, matches)))
    extra = [Match(run, None) for run in leaders if np.mean(run.state == State.SEEN) >= SUBSTANTIAL]
    return matches[len(earlier) :] + extra


def _overlap(one: Run, other: Run) -> float:
    """The share of one run's time that the other takes up."""
    return (min(one.end, other.end) - max(one.start, other.start)) / max(one.end - one.start, 1)


def _free(found: list[Run], matches: list[Match]) -> list[Run]:
    busy = defaultdict(list)
    for match in matches:
        busy[match.run.vehicle].append(match.run)
    return [run for run in found if all(_overlap(run, other) < 0.25 for other in busy[run.vehicle])]


def _drives(found: list[Run]) -> list[list[Run]]:
    """The runs that are one drive of one bus, the best first; in order of bus and time."""
    by_bus = defaultdict[str, list[list[Run]]](list)
    ranked = sorted(found, key=lambda run: (-run.score // 100, np.mean(run.state == State.MISSED)))
    for run in ranked:
        drives = by_bus[run.vehicle]
        drive = max(drives, key=lambda drive: _overlap(run, drive[0]), default=None)
        if drive and _overlap(run, drive[0]) >= 0.25:
            drive.append(run)
        else:
            drives.append([run])
    drives = [drive for own in by_bus.values() for drive in own]
    return sorted(drives, key=lambda drive: (drive[0].vehicle, drive[0].start))


def _assign(
    drives: list[list[Run]],
    options: dict[Run, Options],
    schedule: Schedule,
    taken: list[Match],
) -> list[Match]:
    pieces = defaultdict(list)
    for match in taken:
        pieces[match.trip].append(match.run)
    pairs: dict[tuple[int, int], tuple[float, Match]] = {}
    for row, drive in enumerate(drives):
        for run in drive:
            own = options[run]
            totals = own.value + EXPLAINED * min(run.score / max(drive[0].score, 1), 1)
            candidates = zip(own.trips.tolist(), totals, own.signed.tolist(), strict=True)
            for trip, value, signed in candidates:
                fits = value > 0 and all(_joins(run, piece, signed) for piece in pieces[trip])
                if fits and value > pairs.get((row, trip), (0,))[0]:
                    pairs[row, trip] = value, Match(run, trip, signed)
    values = {pair: value for pair, (value, _) in pairs.items()}
    chosen = _best(values)
    for _ in range(2):
        bonus = {pair: _continuity(pair, drives, chosen, schedule) for pair in values}
        chosen = _best({pair: value + bonus[pair] for pair, value in values.items()})
    return [pairs[pair][1] for pair in chosen.items()]


def _joins(run: Run, piece: Run, signed: bool) -> bool:
    """Whether a run can be more of a trip that already has a piece."""
    seen = run.state == State.SEEN
    shared = np.sum(seen & (piece.state == State.SEEN))
    return (signed or run.vehicle == piece.vehicle) and shared <= min(2, np.sum(seen) / 3)


def _best(values: dict[tuple[int, int], float]) -> dict[int, int]:
    """The trip of each drive that has one, for the greatest total value."""
    from scipy.optimize import linear_sum_assignment  # slow to import

    if not values:
        return {}
    drive, trip = np.array(list(values)).T
    drives, row = np.unique(drive, return_inverse=True)
    trips, column = np.unique(trip, return_inverse=True)
    table = np.zeros((len(drives), len(trips)))
    table[row, column] = list(values.values())
    pairs = zip(*linear_sum_assignment(table, maximize=True), strict=True)
    return {int(drives[i]): int(trips[j]) for i, j in pairs if table[i, j] > 0}


def _continuity(
    pair: tuple[int, int],
    drives: list[list[Run]],
    chosen: dict[int, int],
    schedule: Schedule,
) -> float:
    """How well a trip goes with those that the same bus ran just before and after."""
    row, trip = pair[0], schedule.trips[pair[1]]
    total = 0.0
    for other in (row - 1, row + 1):
        if other in chosen and drives[other][0].vehicle == drives[row][0].vehicle:
            neighbour = schedule.trips[chosen[other]]
            total += _follows(neighbour, trip) if other < row else _follows(trip, neighbour)
    return SAME_BUS * total


def _follows(first: Trip, second: Trip) -> float:
    if second.start < first.end and second.exact:
        return -1.0
    return float(first.times.block != "" and first.times.block == second.times.block)
