"""The holding rules: when a bus that is across a patch may leave it."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from avlflow.arrays import Ints
from avlflow.kernels import inlined
from avlflow.simulation.breakdowns import timetabled_exit
from avlflow.simulation.draws import CHANCE, OBEYING, luck, uniform
from avlflow.simulation.events import reschedule
from avlflow.simulation.records import Record, Records
from avlflow.simulation.strategy import LONGEST_HOLD

MINIMUM_HEADWAY, EVEN_HEADWAY, OWN_RULE, OWN_RULE_LOOKING_BACK = 1, 2, 3, 4


@inlined
def leave(bus: Record, patch: Record) -> float:
    """When a bus that is across gets out.

    Where all obey a minimum headway, none can pass a held bus. So exits are booked at once, in the
    order in which buses became ready, and a hold needs no event of its own.
    """
    now = max(bus.due, patch.last_exit + patch.min_headway)
    patch.held += now - bus.due
    patch.spent += now - bus.entered
    patch.last_exit = now
    return now


@inlined
def hold(index: int, buses: Records, patches: Records, review: Record, seen: Record) -> bool:
    """Put off the exit of a bus that has just become ready, if the rule and its driver agree."""
    bus = buses[np.uint64(index)]
    patch = patches[np.uint64(bus.patch)]
    if patch.compliance < 1 and uniform(luck(bus, patches, OBEYING)) >= patch.compliance:
        return False
    ahead = max(patch.last_exit, patch.booked)
    until, behind = ahead + patch.theta, np.inf
    if patch.rule == EVEN_HEADWAY or patch.rule == OWN_RULE_LOOKING_BACK:
        behind = _next_exit(index, buses, patches)
    if patch.rule == EVEN_HEADWAY:
        until = min((ahead + behind) / 2, bus.due + patch.theta) if behind < np.inf else ahead
    elif patch.rule >= OWN_RULE:
        seen.number, seen.luck = index + 1, uniform(luck(bus, patches, CHANCE))
        until = bus.due + _own_hold(bus, patch, ahead, behind, review, seen)
    if not until > bus.due:
        return False
    patch.held += until - bus.due
    bus.due, bus.holding = until, True
    patch.booked = max(until, ahead) if patch.rule >= OWN_RULE else until
    return True


@inlined
def _own_hold(
    bus: Record, patch: Record, ahead: float, behind: float, review: Record, seen: Record
) -> float:
    """Show the bus to the user's rule. Nothing that it sees is infinite."""
    seen.time, seen.patch = bus.due, bus.patch + 1
    seen.planned, seen.terminus = review.planned, patch.terminus
    seen.ahead = bus.due - ahead if ahead > -np.inf else review.planned
    seen.late = bus.due - timetabled_exit(bus, patch) if review.timetabled else 0.0
    seen.behind = behind - bus.due if behind < np.inf else patch.cycle
    seconds = _call(review.own_rule, review.own_sight, review.own_params)
    review.failed = not 0 <= seconds <= LONGEST_HOLD
    return seconds


def _indirect_call(context: Any, address: Any, first: Any, second: Any) -> Any:
    """Call the C function at an address with two pointers. A kernel that does so can be cached."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = ir.IntType(8).as_pointer()
        kind = ir.FunctionType(ir.DoubleType(), [pointer, pointer])
        function = builder.inttoptr(arguments[0], kind.as_pointer())
        return builder.call(function, [builder.inttoptr(own, pointer) for own in arguments[1:]])

    return types.float64(types.int64, types.int64, types.int64), generate


_call: Any = intrinsic(_indirect_call)


@inlined
def _next_exit(index: int, buses: Records, patches: Records) -> float:
    """When the bus behind is expected to leave the patch that this one is in."""
    here, now = buses[np.uint64(index)].patch, buses[np.uint64(index)].due
    number, best, soonest = here, np.inf, now
    for _ in range(len(patches)):
        patch = patches[np.uint64(number)]
        other = patch.occupant
        while other >= 0:
            bus = buses[np.uint64(other)]
            if other != index and not (bus.holding and number == here):
                best = min(best, _expected_exit(bus, here, now, patches))
            other = bus.neighbour
        soonest += patch.usual
        if best <= soonest:  # no bus further back can be there before
            break
        number = number - 1 if number else len(patches) - 1
    return best


@inlined
def _expected_exit(bus: Record, target: int, now: float, patches: Records) -> float:
    """What a controller can tell from the bus's position, the usual times and the timetable."""
    number, lap, time = bus.patch, bus.lap, bus.due
    patch = patches[np.uint64(number)]
    if patch.terminus and not bus.holding:  # a bus that stands shows nothing of when it will go
        time = max(now, _on_time(bus, lap, patch, bus.entered))
    elif not bus.holding:
        time = now + patch.usual * min((bus.due - now) / max(bus.due - bus.start, 1e-9), 1.0)
    while number != target:
        number += 1
        if number == len(patches):
            number, lap = 0, lap + 1
        time = _on_time(bus, lap, patches[np.uint64(number)], time)
    return time


@inlined
def _on_time(bus: Record, lap: int, patch: Record, entry: float) -> float:
    return max(entry, patch.release + bus.offset + lap * patch.cycle) + patch.usual


@inlined
def freeze(bus: Record, patch: Record, now: float) -> None:
    """Stop a bus until θ after the last exit from its patch."""
    pause = max(0.0, patch.last_exit + patch.freeze - max(now, bus.start))
    bus.start = max(now, bus.start) + pause
    bus.due += pause
    patch.held += pause


@inlined
def freeze_the_others(patch: Record, leaver: int, buses: Records, queue: Ints) -> None:
    """Take the leaver off the patch's chain of occupants, and stop the rest."""
    index, patch.occupant = patch.occupant, -1
    while index >= 0:
        bus = buses[index]
        following = bus.neighbour
        if index != leaver:
            bus.neighbour, patch.occupant = patch.occupant, index
            freeze(bus, patch, patch.last_exit)
            reschedule(queue, index, bus.due)
        index = following
