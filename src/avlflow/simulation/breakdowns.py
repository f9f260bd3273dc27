"""Buses that fail, and the spares that stand in for them."""

import numpy as np

from avlflow.arrays import Floats
from avlflow.kernels import inlined
from avlflow.simulation.draws import random_bits, uniform
from avlflow.simulation.records import Record, Records

_SALT = np.uint64(0x5851F42D4C957F2D)  # sets these random numbers apart from a bus's others


@inlined
def exponential(bus: Record) -> float:
    """The next of a bus's own draws, so that it fails alike under every strategy."""
    bus.draws += 1
    return -np.log(1 - uniform(random_bits(bus.key ^ _SALT, bus.draws)))


@inlined
def break_down(bus: Record, review: Record, patches: Records, spares: Floats) -> None:
    """Put off the exit of a bus that has failed since it was last seen, until it is back.

    With a timetable it comes back where that then has it, and otherwise where it left off.
    """
    while bus.fails < bus.due:
        repair = out = review.repair * exponential(bus)
        if len(spares) and repair > review.callout and spares.min() <= bus.fails:
            spares[spares.argmin()], out = bus.fails + repair, review.callout
        bus.back = bus.fails + out
        bus.fails = bus.back + review.uptime * exponential(bus)
        if not review.timetabled:
            bus.due, bus.entered = bus.due + out, bus.entered + out
    if bus.due >= bus.back:
        return
    bus.pace = 1.0
    if not review.timetabled:  # a fresh start came while it was out
        bus.due, bus.entered = bus.back, bus.entered + bus.back - bus.due
        return
    while timetabled_exit(bus, patches[bus.patch]) < bus.back:
        bus.lap += bus.patch + 1 == len(patches)
        bus.patch = (bus.patch + 1) % len(patches)
    bus.due = timetabled_exit(bus, patches[bus.patch])
    bus.entered = bus.due - patches[bus.patch].leg


@inlined
def timetabled_exit(bus: Record, patch: Record) -> float:
    """When the bus should leave the patch that it is in."""
    return patch.leaves + bus.offset + bus.lap * patch.cycle
