"""A run of fixed length, boiled down, for searches that cannot afford a check's intervals."""

from dataclasses import dataclass

import numpy as np

from avlflow.arrays import Floats
from avlflow.simulation.layout import lay_out
from avlflow.simulation.model import Model
from avlflow.simulation.simulator import Costs, Simulator

_WARM_UP = 0.03  # of the run
_FEWEST_LAPS = 40


@dataclass(frozen=True)
class Performance:
    """What passengers wait, and what that costs."""

    waits: Floats  # at each patch, of a passenger who turns up at random
    costs: Costs


def headways_in(laps: int, buses: int) -> int:
    """A length for runs. Large fleets need longer ones, as a platoon is felt for a whole lap."""
    return laps * min(max(buses, 5), 14)


def run(model: Model, headways: int, seed: int, replication: int = 0) -> Performance:
    """Simulate for so many planned headways. What-ifs keep the plan, so their runs are as long."""
    simulator = Simulator(lay_out(model), seed, replication)
    seconds = max(headways * model.plan, _FEWEST_LAPS * model.cycle)
    waits = np.full(len(model.patches), np.nan)
    for number, exits in enumerate(simulator.advance(seconds).exits):
        first, last = exits.time.searchsorted((_WARM_UP * seconds, seconds))
        gaps = np.diff(exits.time[first:last])
        if total := gaps.sum():
            waits[number] = gaps @ gaps / total / 2
    # A hold at the end of a patch comes too late for those who board in it. With the trapezoid
    # rule, half of them meet the buses as they were before it.
    waits += np.where(model.termini, 0, simulator.evened / 2)
    return Performance(waits, simulator.costs(model.termini))
