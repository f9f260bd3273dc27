"""Running times that more buses could keep, tested on trips that they were not fitted to.

Each leg is given the time that some share of its trips needed, and that one share is chosen for
a whole direction. Fitting each leg freely would chase noise, with times that no bus could keep.
A change is added to every trip, so the timetable's own differences between trips remain. Buses
are taken to leave their first stops, and to drive, just as they did.
"""

from dataclasses import dataclass

import numpy as np

from avlflow.arrays import Bools, Floats
from avlflow.retiming.legs import Legs
from avlflow.stops.punctuality import shares

QUANTILES = (0.5, 0.4, 0.6, 0.3, 0.7, 0.2, 0.8)  # the first of equals is taken
STEP = 30.0  # seconds to which a change is rounded
FOLDS = 5
FEWEST_TRIPS, FEWEST_ON_A_LEG = 10, 5
AS_GOOD = 0.005  # shares on time that differ by less are equal
WORTHWHILE = 0.02  # the least gain in the share on time for which to change a timetable


@dataclass(frozen=True)
class Retiming:
    """What the proposed running times would do. Shares are of departures from timepoints."""

    trips: int
    on_time_now: float
    on_time: float  # each trip under times that were fitted without its fifth of the record
    on_time_if_held: float  # if, as well, no bus left the start of a leg before its time
    round_trip: float  # the mean scheduled running time of a trip each way, in seconds
    added: float  # to that; with layovers kept, it is the cost in cycle time
    worthwhile: bool


def retime(legs: Legs, on_time: tuple[float, float]) -> tuple[Floats, Retiming] | None:
    """The seconds to add to each leg, and their effect; None if there are too few trips."""
    trips = len(legs.first)
    if trips < FEWEST_TRIPS or not legs.judged.any():
        return None
    # Neighbouring trips are alike, so each fold is one stretch of time.
    fold, lateness = legs.trip * FOLDS // trips, legs.lateness.copy()
    for number in range(FOLDS):
        lateness -= (fold == number) * _shifts(legs, _fit(legs, fold != number, on_time))
    readings = (legs.lateness, lateness, _held(legs, lateness))
    now, new, held = (shares(reading[legs.judged], on_time)[1] for reading in readings)

    changes = _fit(legs, np.ones(len(fold), bool), on_time)
    last, way = np.r_[legs.first[1:], len(fold)] - 1, legs.direction[legs.first]
    round_trip, added = (
        sum(float(seconds[way == one].mean()) for one in np.unique(way))
        for seconds in (
            legs.scheduled[last] - legs.scheduled[legs.first],
            _shifts(legs, changes)[last],
        )
    )
    return changes, Retiming(trips, now, new, held, round_trip, added, new - now >= WORTHWHILE)


def _fit(legs: Legs, used: Bools, on_time: tuple[float, float]) -> Floats:
    """Each leg's change, at the quantile that puts most of its direction's departures on time."""
    options, way = np.zeros((len(QUANTILES), len(legs.ends))), np.zeros(len(legs.ends), int)
    for leg, end in enumerate(legs.driven):
        end = end[used[end]]
        if len(end) >= FEWEST_ON_A_LEG:
            lost = legs.lateness[end] - legs.lateness[legs.previous[end]]
            options[:, leg] = STEP * np.round(np.quantile(lost, QUANTILES) / STEP)
            way[leg] = legs.direction[end[0]]
    judged, scores = np.flatnonzero(legs.judged & used), []
    direction = legs.direction[judged]
    for changes in options:
        lateness = legs.lateness[judged] - _shifts(legs, changes)[judged]
        scores.append(
            np.bincount(direction, (lateness >= on_time[0]) & (lateness <= on_time[1]), 2),
        )
    good = np.array(scores) >= np.max(scores, axis=0) - AS_GOOD * np.bincount(direction, None, 2)
    return options[good.argmax(axis=0)[way], np.arange(len(way))] + 0.0  # no negative zeros


def _shifts(legs: Legs, changes: Floats) -> Floats:
    """How much later each call is scheduled; a leg's change is spread over its stops."""
    bounds = legs.bounds
    total = np.cumsum(np.r_[changes, 0][legs.leg[bounds]])
    total -= total[legs.leg[bounds] < 0][legs.trip[bounds]]
    return np.interp(np.arange(len(legs.trip)), bounds, total)


def _held(legs: Legs, lateness: Floats) -> Floats:
    """A bus that waits for its time is later by that much for the rest of its trip."""
    waited, apart = np.zeros(len(lateness)), 1e6 * legs.trip
    waited[legs.bounds] = np.fmax(-lateness[legs.bounds], 0)
    return lateness + np.maximum.accumulate(waited + apart) - apart
