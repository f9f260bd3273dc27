"""From a figure at each place to one for the route."""

import numpy as np

from avlflow.arrays import Bools, Floats, ratio


def over_places(values: Floats, weights: Floats | Bools) -> Floats:
    """The mean along the last axis, of the values that are known; NaN if none is.

    The regulator gives each place that counts a weight of 1. Passengers weigh it by their number.
    """
    known = np.where(np.isnan(values), 0, weights)
    return ratio((np.nan_to_num(values) * known).sum(axis=-1), known.sum(axis=-1))


def at_exits(boardings: Floats, termini: Bools) -> Floats:
    """The people who meet the headways at each patch's exit, from those who board in the patches.

    On the way, half meet the buses as they enter and half as they leave. At a terminus all wait
    for the bus to leave.
    """
    entering = boardings * ~termini / 2
    return boardings - entering + np.roll(entering, -1)
