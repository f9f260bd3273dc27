"""Where the observed waiting comes from."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from avlflow.arrays import Floats
from avlflow.calibration.entries import FEWEST_PAIRS, missing_in
from avlflow.patches.logs import Departures
from avlflow.periods.plan import NO_PLAN, Plan, mean_wait


@dataclass(frozen=True)
class Causes:
    """Seconds of excess wait, averaged over the patches. The three causes add up to the total."""

    total: float
    missing: float  # trips not run, and days with fewer buses; below 0 if more ran than planned
    dispatch: float  # leaving the termini unevenly, be it from late arrivals or poor timekeeping
    bunching: float  # what is added on the way; below 0 if buses even out


def waiting_causes(log: Departures, termini: Sequence[bool], plan: Plan = NO_PLAN) -> Causes | None:
    """Split the excess wait by cause. None if too few buses were seen to leave any terminus.

    Each patch inherits the missing buses and the unevenness of the terminus before it.
    """
    count = len(termini)
    headways = [log.headways(patch + 1) for patch in range(count)]
    seen = [patch for patch in range(count) if len(headways[patch]) >= FEWEST_PAIRS]
    starts = [patch for patch in seen if termini[patch]]
    if not starts:
        return None
    planned = plan.waits(count)
    for patch in seen:
        if np.isnan(planned[patch]):
            planned[patch] = headways[patch].mean() / 2
    excess = np.array([mean_wait(gaps) for gaps in headways]) - planned
    uneven = {patch: _unevenness(log, patch + 1) for patch in starts}
    if plan.timetable is not None:  # what the timetable asks for is nobody's fault
        for patch in starts:
            uneven[patch] -= _unevenness(plan.timetable, patch + 1, fill=False)
    origins = np.array(starts)[np.searchsorted(starts, seen, "right") - 1]
    total, at_termini = float(excess[seen].mean()), float(excess[origins].mean())
    dispatch = float(np.mean([uneven[patch] for patch in origins]))
    return Causes(total, at_termini - dispatch, dispatch, total - at_termini)


def _unevenness(log: Departures, patch: int, fill: bool = True) -> float:
    """The wait from headways' spread within each day, once the missing buses are put back."""
    here = log[log.patch == patch]
    squares = seconds = 0.0
    for session in np.unique(here.session):
        gaps: Floats = here[here.session == session].headways(patch)
        if gaps.any():
            slots = 1 + missing_in(gaps) * fill
            squares += slots @ (gaps / slots - gaps.sum() / slots.sum()) ** 2
            seconds += gaps.sum()
    return float(squares / seconds / 2) if seconds else 0.0
