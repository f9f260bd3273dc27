"""A period's waiting, counted in people. The regulator's figures know nothing of this."""

from dataclasses import astuple, dataclass

import numpy as np

from avlflow.arrays import Bools, Floats, known, ratio
from avlflow.headways.weights import at_exits, over_places
from avlflow.passengers.demand import Demand
from avlflow.tracks.calendar import HOUR
from avlflow.verdicts.causes import Causes, waiting_causes
from avlflow.verdicts.waiting import PeriodWaiting


@dataclass(frozen=True)
class People:
    """Seconds are for the mean passenger, and hours are passenger-hours on one day."""

    demand: Demand
    wait: float | None
    excess_wait: float | None
    hours_lost: float | None  # beyond the plan
    causes: Causes | None  # of that, in hours


def in_people(demand: Demand, waited: PeriodWaiting, termini: Bools) -> People:
    """Each place weighs as much as the people who board there."""
    waiting = waited.waiting
    sums, weights = waiting.headways.sums(len(waiting.spots)), _weights(demand, waited, termini)
    wait, excess = (over_places(own, weights) for own in (sums.wait, sums.excess))
    causes, hours = (
        waiting_causes(waiting, waited.day_of(waiting.headways), weights),
        demand.a_day / HOUR,
    )
    in_hours = causes and Causes(*(seconds * hours for seconds in astuple(causes)))
    return People(demand, known(wait), known(excess), known(excess * hours), in_hours)


def _weights(demand: Demand, waited: PeriodWaiting, termini: Bools) -> Floats:
    boardings, waiting = np.array(demand.boardings), waited.waiting
    if not waited.at_stops:
        return at_exits(boardings, termini) * waiting.measurable
    # A patch's people are shared among its stops as their buses are.
    patch = waiting.spots.patch
    buses = np.bincount(waiting.headways.place, minlength=len(patch)) * waiting.measurable
    return np.r_[0, boardings][patch] * np.nan_to_num(
        ratio(buses, np.bincount(patch, buses)[patch])
    )
