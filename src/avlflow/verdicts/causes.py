"""Where the observed waiting comes from."""

from dataclasses import dataclass

import numpy as np

from avlflow.arrays import Floats, Ints, ratio
from avlflow.calibration.entries import missing_in
from avlflow.headways.places import Waiting
from avlflow.headways.waits import Headways, waiting
from avlflow.headways.weights import over_places


@dataclass(frozen=True)
class Causes:
    """Seconds of excess wait, averaged along the trunk. The three causes add up to the total."""

    total: float
    missing: float  # trips not run, and days with fewer buses; below 0 if more ran than planned
    dispatch: float  # leaving the termini unevenly, be it from late arrivals or poor timekeeping
    bunching: float  # what is added on the way; below 0 if buses even out


def waiting_causes(seen: Waiting, day: Ints, weights: Floats | None = None) -> Causes | None:
    """Split the excess wait by cause. None if too few buses were seen to leave any terminus.

    Each place inherits the missing buses and the unevenness of the terminus before it. `day` is
    that of each headway, and `weights` are the places', which are otherwise equal on the trunk.
    """
    spots, found = seen.spots, seen.headways
    counts = (spots.trunk if weights is None else weights) * seen.measurable
    sums, origin = found.sums(len(spots)), spots.origin
    traced = counts * ((origin >= 0) & seen.measurable[origin])
    if not traced.any():
        return None
    uneven = np.full(len(spots), np.nan)
    for place in np.unique(origin[traced > 0]):
        uneven[place] = _unevenness(found[found.place == place], day[found.place == place])
    # What an uneven timetable asks for is nobody's fault.
    uneven -= sums.planned_wait - sums.planned_headway / 2
    total = float(over_places(sums.excess, counts))
    at_termini, dispatch = (
        float(over_places(own[origin], traced)) for own in (sums.excess, uneven)
    )
    return Causes(total, at_termini - dispatch, dispatch, total - at_termini)


def _unevenness(found: Headways, day: Ints) -> float:
    """The wait from headways' spread within each day, once the missing buses are put back."""
    beyond = 0.0
    for own in np.unique(day):
        gaps = found.seconds[day == own]
        slots = 1 + missing_in(gaps)
        beyond += slots @ waiting(gaps / slots) - slots.sum() * waiting(gaps.sum() / slots.sum())
    return float(np.nan_to_num(ratio(beyond, found.seconds.sum())))
