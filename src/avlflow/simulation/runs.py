"""A run of fixed length, boiled down. Searches use it, where a check's intervals would cost too much."""

from dataclasses import dataclass

import numpy as np

from avlflow.arrays import Floats
from avlflow.simulation.layout import lay_out
from avlflow.simulation.model import Model
from avlflow.simulation.simulator import Costs, Simulator

_WARM_UP = 0.03  # of the run
_FEWEST_LAPS = 40


@dataclass(frozen=True)
class Run:
    """Each array has a figure for each patch."""

    headways: Floats  # their mean
    waits: Floats  # of a passenger who turns up at random
    costs: Costs


def run(model: Model, headways: int, seed: int, replication: int = 0) -> Run:
    """Simulate for so many planned headways. What-ifs keep the plan, so their runs are as long."""
    simulator = Simulator(lay_out(model), seed, replication)
    seconds = max(headways * model.plan, _FEWEST_LAPS * model.cycle)
    means, waits = np.full((2, len(model.patches)), np.nan)
    for number, exits in enumerate(simulator.advance(seconds).exits):
        first, last = exits.time.searchsorted((_WARM_UP * seconds, seconds))
        gaps = np.diff(exits.time[first:last])
        if total := gaps.sum():
            means[number], waits[number] = total / len(gaps), gaps @ gaps / total / 2
    return Run(means, waits, simulator.costs(model.termini))
