"""Following several buses through pings that do not say which is which.

A beam search over the ways to deal the pings out. Costs are negative log-likelihoods: a bus goes
on roughly as it was going, and seldom turns back. Keeping several deals open lets two buses pass
each other in a street without changing places.
"""

import numpy as np

from avlflow.arrays import Floats, Ints
from avlflow.kernels import cached

BEAM = 24
MOST_BUSES = 100
NEW_BUS = 26.0  # dearer than any move that a bus could make
HOPELESS = 20.0  # a deal that falls so far behind the best is given up
TURNING_BACK = 4.0
OUT_OF_TURN = 4.0  # for a ping that is not about one poll after the bus's last
TIME, X, Y, EAST, NORTH, SPEED = range(6)  # what is remembered of each bus


def follow_each(time: Floats, xy: Floats, polling: float) -> Ints:
    """A label for each ping, shared by those of one bus. Times must ascend."""
    at_once = np.searchsorted(time, time + 0.9 * polling) - np.arange(len(time))
    slots = min(int(at_once.max()) + 4, MOST_BUSES)
    return np.asarray(_search(time, np.ascontiguousarray(xy), float(polling), slots))


@cached()
def _cost(bus: Floats, time: float, x: float, y: float, polling: float) -> float:
    seconds, east, north = time - bus[TIME], x - bus[X], y - bus[Y]
    metres = np.hypot(east, north)
    if seconds > 3600 or metres > 40 * (seconds + 2 * polling) + 300:
        return np.inf
    ahead = 0.7 * bus[SPEED] * min(seconds, 120.0)
    miss = np.hypot(east - ahead * bus[EAST], north - ahead * bus[NORTH])
    spread = 20 + 4 * min(max(seconds, polling), 300.0)
    cost = 2 * np.log(spread / 20) + 2 * np.log1p((miss / spread) ** 2)
    if metres > 30:
        cost += TURNING_BACK * max(-(east * bus[EAST] + north * bus[NORTH]) / metres, 0.0)
    out_of_turn = (seconds < 0.5 * polling) + (seconds > 1.6 * polling) + (seconds > 6 * polling)
    return float(cost + OUT_OF_TURN * out_of_turn)


@cached()
def _advance(bus: Floats, time: float, x: float, y: float, new: bool) -> None:
    east, north = x - bus[X], y - bus[Y]
    metres = np.hypot(east, north)
    if new:
        bus[EAST] = bus[NORTH] = bus[SPEED] = 0.0
    else:
        bus[SPEED] = min(metres / max(time - bus[TIME], 10.0), 30.0)
        if metres > 30:  # a bus that stands keeps its heading
            bus[EAST], bus[NORTH] = east / metres, north / metres
    bus[TIME], bus[X], bus[Y] = time, x, y


@cached()
def _search(time: Floats, xy: Floats, polling: float, slots: int) -> Ints:
    buses = np.zeros((BEAM, slots, 6))
    buses[:, :, TIME] = -np.inf
    cost = np.full(BEAM, np.inf)
    cost[0] = 0.0
    source = np.zeros((len(time), BEAM), np.int8)
    choice = np.zeros((len(time), BEAM), np.int8)  # a slot; below 0, one that a new bus takes over
    offers = np.empty(BEAM * (slots + 1))
    for i in range(len(time)):
        x, y = xy[i, 0], xy[i, 1]
        for deal in range(BEAM):
            offers[deal * (slots + 1) + slots] = cost[deal] + NEW_BUS
            for slot in range(slots):
                move = _cost(buses[deal, slot], time[i], x, y, polling)
                offers[deal * (slots + 1) + slot] = cost[deal] + move
        before = buses.copy()
        for deal in range(BEAM):
            best = int(np.argmin(offers))
            source[i, deal], slot = divmod(best, slots + 1)
            cost[deal], offers[best] = offers[best], np.inf
            new = slot == slots or cost[deal] == np.inf
            if new:
                slot = int(np.argmin(before[source[i, deal], :, TIME]))
            choice[i, deal] = -1 - slot if new else slot
            for other in range(slots):
                for field in range(6):
                    buses[deal, other, field] = before[source[i, deal], other, field]
            _advance(buses[deal, slot], time[i], x, y, new)
        _prune(buses, cost)
    return _labels(source, choice, slots)


@cached()
def _prune(buses: Floats, cost: Floats) -> None:
    """Of deals that leave the buses in one state only the cheapest, the first, has a future."""
    state = np.zeros(BEAM)
    for deal in range(BEAM):
        for bus in buses[deal]:
            if bus[TIME] > -np.inf:
                digest = bus[TIME] % 1e4 + bus[X] + 2 * bus[Y] + bus[EAST] + 2 * bus[NORTH]
                state[deal] += np.sin(digest)
        for better in range(deal):
            if abs(state[deal] - state[better]) < 1e-9 or cost[deal] > cost[0] + HOPELESS:
                cost[deal] = np.inf


@cached()
def _labels(source: Ints, choice: Ints, slots: int) -> Ints:
    label, current = np.empty(len(source), np.int64), np.arange(slots)
    deal, count = 0, slots
    for i in range(len(source) - 1, -1, -1):
        slot = choice[i, deal] if choice[i, deal] >= 0 else -1 - choice[i, deal]
        label[i] = current[slot]
        if choice[i, deal] < 0:
            current[slot], count = count, count + 1
        deal = source[i, deal]
    return label
