"""The calibrated model's parameters, each as estimated from the evidence for it."""

from dataclasses import dataclass

import numpy as np

from avlflow.arrays import Bools, Floats
from avlflow.calibration import road
from avlflow.calibration.entries import Entries
from avlflow.calibration.fleet import Fleet, fleet, missed_share
from avlflow.calibration.layovers import Layovers
from avlflow.calibration.paper_model import FEWEST_CROSSINGS, mean_headway
from avlflow.calibration.road import Coefficient
from avlflow.calibration.settings import CalibrationSettings
from avlflow.passengers.demand import Demand
from avlflow.patches.logs import Crossings, Departures
from avlflow.periods.plan import Plan
from avlflow.simulation.log import HOUR
from avlflow.simulation.model import Model
from avlflow.simulation.riders import crowding

DAY = 12 * HOUR


@dataclass(frozen=True)
class Draft:
    """Arrays have a value for each patch."""

    paper: Model
    plan: Plan
    headway: float
    fleet: Fleet
    mean: Floats
    sd: Floats
    layovers: dict[int, Layovers]  # by the patch's index
    feedback: Coefficient  # above 0 it is bunching
    drivers: Coefficient
    overtaking: bool
    traffic: float
    day: float | None  # None for a service that runs day and night
    demand: Demand | None = None

    @property
    def terminus(self) -> Bools:
        """For each patch, whether it is one."""
        return np.array(self.paper.termini)


def estimate(
    paper: Model,
    log: Departures,
    crossings: Crossings,
    settings: CalibrationSettings,
    buses: int | None,
    plan: Plan,
    demand: Demand | None = None,
) -> Draft:
    """Read each mechanism off the logs, with no simulation."""
    wanted, headway, terminus = settings.mechanisms, mean_headway(log), np.array(paper.termini)
    driven, termini = np.flatnonzero(~terminus).tolist(), np.flatnonzero(terminus).tolist()
    entries = [Entries.of(log, crossings, j + 1) for j in range(len(terminus))]
    samples = [crossings.sound(j + 1) for j in range(len(terminus))]
    mean, sd = np.array([*map(_moments, samples, (patch.mean for patch in paper.patches))]).T
    boardings = np.array(demand.boardings) if demand else np.zeros(len(mean))
    busy = crowding(boardings, mean, ~terminus)
    feedback, drivers = road.feedback_and_drivers(
        [entries[j] for j in driven], headway, busy[driven]
    )
    if demand and demand.boarding and driven:
        feedback = road.with_boarding(
            feedback, demand.boarding, boardings[driven].sum() / mean[driven].sum()
        )
    feedback = feedback if "feedback" in wanted else Coefficient()
    drivers = drivers if "drivers" in wanted else Coefficient()
    overtaking = "feedback" not in wanted or road.overtaking([entries[j] for j in driven], headway)
    traffic = 0.0
    if "traffic" in wanted:
        traffic = road.traffic([entries[j] for j in driven], headway)
        for j in driven:
            sd[j] = (
                road.own_sd(entries[j], headway, feedback.value * busy[j], drivers.value) or sd[j]
            )
    layovers = {
        j: Layovers.of(entries[j], entries[before], mean[j], headway)
        for j, before in zip(termini, termini[-1:] + termini[:-1], strict=True)
    }
    missed = missed_share(log, [j + 1 for j in termini], plan) if "missed-trips" in wanted else 0.0
    rest = sum(own.ordinary for own in layovers.values())
    vehicles = max(log.buses_at_once(mean.sum()), paper.buses)
    own = fleet(mean[driven].sum(), rest, headway, missed, vehicles, buses, plan)
    for j in () if overtaking else driven:  # the model adds the time spent stuck behind another
        mean[j] = road.unhindered_mean(entries[j], headway, feedback.value * busy[j]) or mean[j]
    day = DAY if log.longest_session < 2 * DAY else None
    return Draft(
        paper,
        plan,
        headway,
        own,
        mean,
        sd,
        layovers,
        feedback,
        drivers,
        overtaking,
        traffic,
        day,
        demand if demand and any(demand.riding) else None,
    )


def _moments(sample: Floats, usual: float) -> tuple[float, float]:
    if len(sample) < FEWEST_CROSSINGS:
        return usual, 0.2 * usual
    return float(sample.mean()), float(sample.std())
