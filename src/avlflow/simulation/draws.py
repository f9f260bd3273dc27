"""Random numbers that belong to a bus, a lap and a patch, and the durations drawn from them."""

from typing import Any

import numpy as np

from avlflow.arrays import Floats
from avlflow.kernels import inlined
from avlflow.simulation.records import Record, Records

# A bus has this many random numbers for each patch of each lap, one for each purpose.
_PURPOSES = 16
CROSSING, BRANCHING, JITTER, MISSED, OBEYING, DELAY, CHANCE = range(7)

# Quantiles are tabulated on a grid that is finer the further out in a tail, like floating-point
# numbers themselves: 64 steps to each halving of the tail's probability, from 2^-54 up to 1/2.
_FRACTION_BITS = 52 - 6
_FIRST_STEP = int(np.float64(2.0**-54).view(np.int64)) >> _FRACTION_BITS
TAIL_GRID = ((_FIRST_STEP + np.arange(53 * 64 + 1)) << _FRACTION_BITS).view(np.float64)


@inlined
def random_bits(key: Any, counter: int) -> Any:
    """Number `counter` of a SplitMix64 sequence."""
    bits = key + np.uint64(counter) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@inlined
def luck(bus: Record, patches: Records, purpose: int) -> Any:
    """The bus's bits for its present patch and lap.

    They do not depend on the order of events, so that strategies share their luck.
    """
    return random_bits(bus.key, (bus.lap * len(patches) + bus.patch) * _PURPOSES + purpose)


@inlined
def uniform(bits: Any) -> Any:
    """A number in [0, 1) from random bits."""
    return np.int64(bits >> np.uint64(11)) * 2.0**-53


@inlined
def normal(bits: Any) -> float:
    """Near enough a standard normal for a driver's punctuality: the sum of four 16-bit uniforms."""
    total = np.int64(0)
    for shift in (0, 16, 32, 48):
        total += np.int64((bits >> np.uint64(shift)) & np.uint64(0xFFFF))
    return (total / 0xFFFF - 2) * 3**0.5


@inlined
def tabulated(tables: Floats, row: int, bits: Any) -> float:
    """A draw by inversion: one bit picks the tail, and the others how far out in it."""
    tail = np.float64((np.int64(bits >> np.uint64(12)) + 0.5) * 2.0**-53).view(np.int64)
    side, step = bits & np.uint64(1), np.uint64((tail >> _FRACTION_BITS) - _FIRST_STEP)
    low = tables[np.uint64(row), side, step]
    high = tables[np.uint64(row), side, step + np.uint64(1)]
    return low + (high - low) * ((tail & (2**_FRACTION_BITS - 1)) * 2.0**-_FRACTION_BITS)
