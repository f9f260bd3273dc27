"""The mechanisms of a calibrated model: what drivers, passengers and traffic do to a crossing."""

from typing import Any

import numpy as np

from avlflow.arrays import Ints
from avlflow.kernels import inlined
from avlflow.simulation.draws import JITTER, MISSED, luck, normal, random_bits, uniform
from avlflow.simulation.events import reschedule
from avlflow.simulation.records import Record, Records

_TRAFFIC_SECONDS = 7200.0  # between independent states of the traffic
_MOST_HURRY = 0.25  # of a crossing, either way
_MOST_CROWDED = 4.0  # usual headways' worth of passengers fill a bus


@inlined
def behave(bus: Record, gap: float, habit: Record, patches: Records, traffic_key: Any) -> None:
    """Amend the crossing of a bus that has just entered, `gap` seconds after the one before it."""
    patch, crossing = patches[np.uint64(bus.patch)], bus.due - bus.start
    if habit.jitter > 0 or habit.missed > 0:
        _dispatch(bus, habit, patches)
    if gap == np.inf:  # the run's first
        gap = habit.usual_headway
    crowd = min(gap, _MOST_CROWDED * habit.usual_headway)
    bus.crowd = habit.bunching * crowd
    extra = habit.bunching * (crowd - habit.usual_headway)
    most = _MOST_HURRY * crossing
    extra -= min(max(habit.hurry * _lateness(bus, habit, patch.cycle), -most), most)
    if habit.traffic > 0:
        extra += crossing * habit.traffic * _traffic(traffic_key, bus.entered)
    if habit.drivers > 0:
        driver = random_bits(bus.key, -1 - int(bus.entered / habit.shift))
        extra += crossing * habit.drivers * normal(driver)
    bus.due = bus.start + max(crossing + extra, 0.2 * crossing)


@inlined
def _dispatch(bus: Record, habit: Record, patches: Records) -> None:
    patch, chance = patches[np.uint64(bus.patch)], 1 - uniform(luck(bus, patches, MISSED))
    # The laps that are sat out in a row are geometric.
    laps = int(np.log(chance) / np.log(habit.missed)) if chance < habit.missed else 0
    off_time = habit.jitter * normal(luck(bus, patches, JITTER))
    if patch.release == -np.inf:  # with no timetable nobody can be early, but drivers still dawdle
        bus.start += laps * patch.cycle + max(off_time, 0.0)
    else:
        bus.lap += laps
        bus.start = max(bus.entered, patch.release + bus.offset + bus.lap * patch.cycle + off_time)


@inlined
def catch_up(bus: Record, sharing: float, buses: Records, queue: Ints) -> None:
    """A bus gains on a fuller one only until it reaches it, and from there they go together."""
    other = bus.neighbour
    while other >= 0:
        ahead = buses[np.uint64(other)]
        lead = min(ahead.due - bus.due, ahead.crowd - bus.crowd)
        if lead > 0 and not ahead.holding:
            relief = sharing * lead / 2
            ahead.due, ahead.crowd = ahead.due - relief, ahead.crowd - relief
            bus.due, bus.crowd = bus.due + lead - relief, bus.crowd + lead - relief
            reschedule(queue, other, ahead.due)
        other = ahead.neighbour


@inlined
def _traffic(key: Any, now: float) -> float:
    """A drift with mean 0 and variance 1 that depends on the time alone, so that all buses meet the same."""
    knot = int(now / _TRAFFIC_SECONDS)
    share = now / _TRAFFIC_SECONDS - knot
    return 1.5**0.5 * ((1 - share) * normal(random_bits(key, knot)) + share * normal(random_bits(key, knot + 1)))


@inlined
def keeps_time(buses: Records, patches: Records, habits: Records) -> bool:
    """Whether there is a timetable and no bus is far behind it. A fresh start would then only add an odd headway."""
    cycle = patches[0].cycle
    for index in range(len(buses)):
        bus = buses[index]
        if _lateness(bus, habits[bus.patch], cycle) > 1.5 * cycle / len(buses):
            return False
    return patches.release.max() > -np.inf


@inlined
def _lateness(bus: Record, habit: Record, cycle: float) -> float:
    return bus.entered - (habit.planned + bus.offset + bus.lap * cycle)
