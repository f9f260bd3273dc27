"""The rules inferred from the paper's Table 8, which act on each phase of a crossing.

They serve only to reproduce that table. With an event for each phase, this is some forty times
slower than the kernel.
"""

import numpy as np

from avlflow.arrays import Floats, Ints
from avlflow.kernels import cached, inlined
from avlflow.simulation.draws import random_bits, tabulated
from avlflow.simulation.events import earliest, reschedule, tournament
from avlflow.simulation.kernel import enter, log_exit, next_patch
from avlflow.simulation.records import Record, Records


@cached(error_model="numpy")
def run_phases(
    until: float,
    reviews: Records,
    buses: Records,
    patches: Records,
    branches: Records,
    tables: Floats,
    times: Floats,
    who: Ints,
) -> bool:
    """Log every exit up to `until`. False if the log ran out of room first.

    The last of the `tables` is that of an exponential with a mean of 1.
    """
    review, queue = reviews[0], tournament(buses)
    theta, wrapped, exponential = review.theta, review.wrapped, len(tables) - 1
    while True:
        index = earliest(queue)
        bus = buses[np.uint64(index)]
        now, patch = bus.due, patches[np.uint64(bus.patch)]
        if now > until:
            return True
        free = patch.last_exit + patch.freeze
        if now < free and not bus.holding:
            patch.held += free - now
            bus.due = free
            reschedule(queue, index, free)
            continue
        if bus.holding:  # it has waited for the timetable, and no phase has ended
            bus.holding = False
        elif bus.phases > 1:
            bus.phases -= 1
            bus.position += bus.stride
        else:
            if patch.logged == times.shape[1]:
                return False
            patch.spent += now - bus.entered
            patch.last_exit = now
            log_exit(times, who, bus.patch, patch, now, index)
            enter(bus, next_patch(bus, patches), now, patches, branches, tables)
            patch = patches[np.uint64(bus.patch)]
            _begin(bus, patch, branches[np.uint64(bus.branch)])
            if bus.holding:
                reschedule(queue, index, bus.due)
                continue
        gap = buses[np.uint64(index - 1 if index else len(buses) - 1)].position - bus.position
        if wrapped and gap < 0:
            gap += 1
        bus.due = now + bus.phase * bus.drawn / (patch.slow_pace if gap < theta else 1.0)
        reschedule(queue, index, bus.due)
        bus.draws += 1  # a phase ahead, so that the next event does not have to wait for it
        bus.drawn = tabulated(tables, exponential, random_bits(~bus.key, bus.draws))


@inlined
def _begin(bus: Record, patch: Record, branch: Record) -> None:
    bus.phases = round(1 / branch.phase)
    bus.phase = patch.scale * branch.mean / bus.phases
    bus.position, bus.stride = patch.position, patch.length / bus.phases
    bus.due, bus.holding = bus.start, bus.start > bus.entered
