"""The trips and the vehicles that are early, late or missing again and again."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
from scipy.special import bdtrc

from avlflow.arrays import Bools
from avlflow.retiming.results import Habit
from avlflow.trips.operations import Operations, Status

OFTEN = 1 / 3  # of a trip's departures, for the trip to have been early or late
FEWEST_TIMES = 3
BY_CHANCE = 0.05  # that any vehicle like the rest is listed for a fault
MOST_LISTED = 15  # of each kind


def habits(
    operations: Operations, wanted: Bools, judged: Bools, on_time: tuple[float, float]
) -> tuple[Habit, ...]:
    """Among the `wanted` trips, by their `judged` calls; the worst first.

    A trip is listed if it has a fault on most of its days, and most trips do not. A vehicle drives
    good and bad trips, so it is listed only if it has the fault more often than chance allows.
    """
    trips, lateness = operations.trips, operations.calls.lateness

    def count(calls: Bools) -> np.ndarray:
        return np.bincount(operations.trip, judged & calls, len(trips))

    timed = count(np.isfinite(lateness))
    known = trips.status != Status.NO_DATA
    faults: dict[Any, tuple[Bools, Bools]] = {
        "early": (count(lateness < on_time[0]) >= OFTEN * timed, timed > 0),
        "late": (count(lateness > on_time[1]) >= OFTEN * timed, timed > 0),
        "missing": (trips.status == Status.NOT_SEEN, known),
        "cut short": (trips.status == Status.PART, trips.vehicle >= 0),
    }
    found = defaultdict[str, list[Habit]](list)
    for kind, groups in _groups(operations, wanted):
        for fault, (had, could) in faults.items():
            total, faulty = int(np.sum(could & wanted)), int(np.sum(had & could & wanted))
            for (name, about), own in groups.items():
                times, out_of = int(np.sum((had & could)[own])), int(could[own].sum())
                others = float((faulty - times) / max(total - out_of, 1))
                rate = (faulty - times + 1) / (total - out_of + 2)
                unusual = times and bdtrc(times - 1, out_of, rate) < BY_CHANCE / len(groups)
                mostly = kind == "trip" and times / max(out_of, 1) > 0.5 > others
                if times >= FEWEST_TIMES and (unusual or mostly):
                    found[kind].append(Habit(kind, name, about, fault, times, out_of, others))
    ranked = (sorted(own, key=_excess, reverse=True) for own in found.values())
    return tuple(habit for own in ranked for habit in own[:MOST_LISTED])


def _groups(
    operations: Operations, wanted: Bools
) -> Iterator[tuple[Any, dict[tuple[str, str], list[int]]]]:
    trips, zone = operations.trips, ZoneInfo(operations.timezone)
    by_plan, by_vehicle = defaultdict(list), defaultdict(list)
    ends = operations.calls.place[np.column_stack([operations.first, operations.last])].tolist()
    for trip in np.flatnonzero(wanted).tolist():
        start = datetime.fromtimestamp(trips.start[trip], zone)
        about = f"{start:%H:%M} {operations.directions[trips.direction[trip]]}"
        by_plan[about, *ends[trip]].append(trip)  # some feeds have new ids for every day
        if trips.vehicle[trip] >= 0:
            by_vehicle[operations.vehicles[trips.vehicle[trip]], ""].append(trip)
    by_trip = {(str(trips.id[own[-1]]), plan[0]): own for plan, own in by_plan.items()}
    yield from (("trip", by_trip), ("vehicle", by_vehicle))


def _excess(habit: Habit) -> float:
    return habit.times - habit.others * habit.out_of
