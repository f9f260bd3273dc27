"""How many buses a service has, and how many of its trips they leave out."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from avlflow.calibration.entries import missing_in
from avlflow.patches.logs import Departures
from avlflow.periods.plan import Plan


@dataclass(frozen=True)
class Fleet:
    """A whole number of buses that can come as often as the real ones did."""

    running: int
    vacant: int = 0  # slots of the timetable that have no bus
    missed: float = 0.0  # the share of laps that the running buses sit out


def missed_share(log: Departures, termini: Sequence[int], plan: Plan) -> float:
    """Of trips: by the timetable if there is one, and otherwise from the holes at the termini."""
    headways = [log.headways(patch) for patch in termini]
    holes = sum(missing_in(gaps).sum() for gaps in headways)
    seen = float(min(holes / max(holes + sum(map(len, headways)), 1), 0.5))
    # Trips that were dropped but left no holes show that the rest were spaced anew.
    return seen if plan.not_run is None else min(plan.not_run, 2 * seen, 0.5)


def fleet(
    driving: float,
    layover: float,
    headway: float,
    missed: float,
    vehicles: int,
    given: int | None,
    plan: Plan,
) -> Fleet:
    """From the seconds of a lap, the observed headway, and the vehicles that were out at once.

    Bunching leaves holes too. So trips count as missed only so far as vehicles had time to spare.
    """
    lap = driving + layover
    fewest = int(np.ceil((driving + layover / 2) / headway))  # as layovers may be cut to fit
    # Little's law gives the buses at work. Holes tip the rounding, but add no bus that never ran.
    at_work = lap / headway
    running = given or min(max(round(at_work + min(missed * at_work, 0.25)), fewest), vehicles)
    slots = round(lap / plan.headway) if plan.headway else running
    vacant = int(np.clip(slots - running, 0, round(missed * slots)))
    spare = 1 - lap / (running * headway)
    return Fleet(running, vacant, float(max(0, min(missed - vacant / (running + vacant), spare))))
