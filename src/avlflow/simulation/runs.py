"""What a run is boiled down to, and the one measure by which advice and sweeps compare runs."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from avlflow.arrays import Floats
from avlflow.headways.waits import mean_wait
from avlflow.headways.weights import over_places
from avlflow.simulation.layout import lay_out
from avlflow.simulation.model import Model
from avlflow.simulation.riders import Riders
from avlflow.simulation.simulator import Costs, Simulator

_WARM_UP = 0.03  # of the run
_FEWEST_LAPS = 40


@dataclass(frozen=True)
class Performance:
    """What passengers wait, and what that costs."""

    waits: Floats  # at each patch, of a passenger who turns up at random
    costs: Costs

    @property
    def wait(self) -> float:
        return float(Effects.of([self]).wait[0])


@dataclass(frozen=True)
class Effects:
    """Of one strategy. Each array has a figure for each run."""

    waits: Floats  # excess waiting time, as [run, patch]
    held: Floats
    on_board: Floats
    layover: Floats
    riders: Sequence[Riders] = ()  # if the model has passengers

    @classmethod
    def of(cls, runs: Sequence[Performance], planned: float = 0.0) -> "Effects":
        """`planned` is the wait that is no excess."""
        costs = [(one.costs.held, one.costs.on_board, one.costs.lap) for one in runs]
        held, on_board, lap = np.array(costs).T
        waits = np.array([one.waits - planned for one in runs])
        riders = [one.costs.riders for one in runs if one.costs.riders]
        return cls(waits, held, on_board, lap - on_board, riders)

    @property
    def wait(self) -> Floats:
        """The mean passenger's; with none known, the mean over the patches."""
        if not self.riders:
            return route_wait(self.waits)
        weights = np.array([own.weights for own in self.riders])
        return over_places(self.waits, weights) + [own.unhelped for own in self.riders]

    def gain(self, base: "Effects") -> Floats:
        """The waiting saved."""
        return base.wait - self.wait

    def added_ride(self, base: "Effects", ride: float) -> Floats:
        """For the mean passenger; with none known, for one who rides this share of a lap."""
        if not (self.riders and base.riders):
            return added_ride(self.on_board - base.on_board, ride)
        return np.array([own.ride for own in self.riders]) - [own.ride for own in base.riders]


def route_wait(waits: Floats) -> Floats:
    """One wait for the route, from those at its patches on the last axis. Each counts alike."""
    return over_places(waits, np.ones(waits.shape[-1]))


def added_ride(added_on_board: Any, ride: float) -> Any:
    """What a passenger who rides this share of a lap bears of the time added to a whole one.

    A change's net gain is the waiting saved, less this.
    """
    return ride * added_on_board


def headways_in(laps: int, buses: int) -> int:
    """A length for runs. Large fleets need longer ones, as a platoon is felt for a whole lap."""
    return laps * min(max(buses, 5), 14)


def run(model: Model, headways: int, seed: int, replication: int = 0) -> Performance:
    """Simulate for so many planned headways, for searches that cannot afford a check's intervals.

    What-ifs keep the plan, so their runs are as long.
    """
    simulator = Simulator(lay_out(model), seed, replication)
    seconds = max(headways * model.plan, _FEWEST_LAPS * model.cycle)
    waits = np.full(len(model.patches), np.nan)
    for number, exits in enumerate(simulator.advance(seconds).exits):
        first, last = exits.time.searchsorted((_WARM_UP * seconds, seconds))
        waits[number] = mean_wait(np.diff(exits.time[first:last]))
    # A hold at the end of a patch comes too late for those who board in it. With the trapezoid
    # rule, half of them meet the buses as they were before it. `Riders` counts them itself.
    if not model.passengers:
        waits += np.where(model.termini, 0, simulator.evened / 2)
    return Performance(waits, simulator.costs(model.termini))
