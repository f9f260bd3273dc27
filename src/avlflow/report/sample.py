"""A few simulated hours, to draw beside the real ones."""

import numpy as np

from avlflow.patches.logs import Departures
from avlflow.simulation.layout import lay_out
from avlflow.simulation.model import Model
from avlflow.simulation.simulator import Simulator

_SECONDS = 5 * 3600.0


def simulated_sample(model: Model, seed: int) -> Departures:
    """From the second lap, as buses start evenly spread. Empty if the model cannot be simulated."""
    time, bus, patch = np.empty(0), np.empty(0, int), np.empty(0, int)
    if not model.one_way:
        exits = Simulator(lay_out(model), seed).advance(model.cycle + _SECONDS).exits
        time = np.concatenate([own.time for own in exits])
        bus = np.concatenate([own.bus for own in exits])
        patch = np.repeat(np.arange(1, len(exits) + 1), [len(own.time) for own in exits])
    order, unbroken = np.argsort(time, kind="stable"), np.zeros(len(time), int)
    log = Departures((bus + 1).astype(str), time - model.cycle, patch, unbroken, unbroken)[order]
    return log[(log.time >= 0) & (log.time <= _SECONDS)]
