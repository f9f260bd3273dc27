"""The people on board, for a model whose patches say where they board and ride."""

from dataclasses import dataclass

import numpy as np

from avlflow.arrays import Bools, Floats, ratio
from avlflow.headways.weights import at_exits
from avlflow.kernels import inlined
from avlflow.simulation.log import HOUR
from avlflow.simulation.records import Record, Records

_ELSEWHERE = 0.15  # of the delay that a gap brings, which comes of alighting and not of boarding


@dataclass(frozen=True)
class Riders:
    """What a run meant to the people who board. Seconds are for the mean passenger."""

    weights: Floats  # of the wait at each patch's exit
    unhelped: float  # the waiting that holds seem to save, but come too late for
    ride: float

    @classmethod
    def of(cls, patches: Records, evened: Floats, seconds: float) -> "Riders | None":
        """After a run of so many seconds; None if the model has no passengers."""
        boardings, termini = patches["boardings"], patches["terminus"]
        if not boardings.any():
            return None
        late = boardings * ~termini / 2 @ evened
        both = np.array([late, patches["ridden"].sum() / (seconds or 1)]) / boardings.sum()
        return cls(at_exits(boardings, termini), *both.tolist())


def add_riders(patches: Records, boardings: Floats, riding: Floats) -> None:
    """Lay out so many people an hour."""
    arriving = np.roll(riding, 1)
    staying = np.nan_to_num(ratio(riding - boardings, arriving)).clip(0, 1)
    patches["boardings"], patches["staying"] = boardings / HOUR, staying
    patches["joining"] = (riding - staying * arriving).clip(0) / HOUR


def crowding(boardings: Floats, seconds: Floats, running: Bools) -> Floats:
    """How much faster a gap grows in each patch than on the whole route, minute for minute."""
    people, time = boardings * running, seconds * running
    if not people.any():
        return np.ones(len(seconds))
    return _ELSEWHERE + (1 - _ELSEWHERE) * (people / people.sum()) / (seconds / time.sum())


@inlined
def pick_up(bus: Record, patch: Record) -> None:
    """For a bus that is across a patch, before any hold. It has those who came in its gap."""
    load = bus.load * patch.staying
    if not patch.terminus:
        load += patch.joining * _gathering(bus.due, patch.last_ready, patch)
        patch.ridden += (bus.load + load) / 2 * (bus.due - bus.entered)
    bus.load, bus.ready = load, bus.entered if patch.terminus else bus.due


@inlined
def carry_on(bus: Record, patch: Record, previous: float, now: float) -> None:
    """As it leaves. Those on board sat out any hold; at a terminus the rest were still waiting."""
    patch.ridden += bus.load * (now - bus.ready)
    if patch.terminus:
        bus.load += patch.joining * _gathering(now, previous, patch)


@inlined
def _gathering(now: float, previous: float, patch: Record) -> float:
    return min(max(now - previous, 0.0), patch.cycle) if previous > -np.inf else 0.0
