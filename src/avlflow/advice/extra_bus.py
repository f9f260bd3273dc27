"""One more bus, with which every recommendation is compared."""

from avlflow.advice.changes import Change
from avlflow.simulation.model import Model


def extra_bus(model: Model) -> Change:
    """It fills an empty slot if there is one, which does more good than spacing all anew."""
    if vacant := model.strategy.vacant:
        label = "run one more bus, in a slot of the timetable that is now empty"
        return Change("extra_bus", label, {"strategy.vacant": vacant - 1}, "bus")
    return Change("extra_bus", "run one more bus", {"buses": model.buses + 1}, "bus")
