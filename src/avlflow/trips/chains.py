"""Finding where buses drove along one pattern of stops.

The pattern is a line through its stops, which needs no shape. A run is a chain of
pings that move forwards along it. The best chains are found by dynamic programming, with scores
in metres: what a step gains, less what is wrong with it.
"""

import numpy as np

from avlflow.arrays import Floats, Ints
from avlflow.kernels import cached
from avlflow.tracks.motion import TOP_SPEED

REACH = 130.0  # metres from a stop; between two, the road may stray further from the line
PASSES = 4  # places on the pattern that one ping may be at
LOOK_BACK = 40  # earlier candidates that a step may come from
START = 250.0  # the price of a run
SKIP = 100.0  # and of leaving out a spur
OFF = 0.7  # for each second of pings that a run passes over; one at the edge of reach costs 1
LONGEST_STEP = 3600.0  # seconds


@cached()
def chains(
    bus: Ints,
    time: Floats,
    xy: Floats,
    stops: Floats,
    along: Floats,
    spurs: Floats,
) -> tuple[Ints, Floats, Floats]:
    """For each ping: its run or -1, its metres along the pattern, and its run's score so far."""
    ping, metres, miss = _candidates(xy, stops, along)
    weight = np.full(len(time), 30.0)  # seconds that a ping speaks for
    weight[1:] = np.minimum(np.abs(time[1:] - time[:-1]), 60.0)
    passed_over = OFF * np.cumsum(weight)
    score, source = np.zeros(len(ping)), np.full(len(ping), -1)
    opens = np.ones(len(ping), np.bool_)
    best, last = 0.0, -1  # the best score of runs that end before this ping, and where they end
    settled = 0
    for node in range(len(ping)):
        i = ping[node]
        while ping[settled] < i:
            if score[settled] > best:
                best, last = score[settled], settled
            settled += 1
        score[node], source[node] = best - START, last
        for earlier in range(settled - 1, max(settled - LOOK_BACK, 0) - 1, -1):
            j = ping[earlier]
            if bus[j] != bus[i] or time[i] - time[j] > LONGEST_STEP:
                break
            chord = np.sqrt((xy[i, 0] - xy[j, 0]) ** 2 + (xy[i, 1] - xy[j, 1]) ** 2)
            gain = _gain(metres[node] - metres[earlier], chord, time[i] - time[j])
            if _cuts_off(spurs, metres[earlier], metres[node], chord):
                gain = max(gain, _gain(chord, chord, time[i] - time[j]) - SKIP)
            total = score[earlier] + gain - (passed_over[i - 1] - passed_over[j])
            if total >= score[node]:
                score[node], source[node], opens[node] = total, earlier, False
        score[node] -= min(miss[node] ** 2, OFF) * weight[i]
    for node in range(settled, len(ping)):
        if score[node] > best:
            best, last = score[node], node

    run, place, scores = np.full(len(time), -1), np.zeros(len(time)), np.zeros(len(time))
    count = 0
    while last >= 0:
        run[ping[last]], place[ping[last]], scores[ping[last]] = count, metres[last], score[last]
        count += opens[last]
        last = source[last]
    return run, place, scores


@cached()
def _cuts_off(spurs: Floats, start: float, end: float, chord: float) -> bool:
    """Whether a step goes from one side of a spur to the other, and no further."""
    for k in range(len(spurs)):
        beyond = max(spurs[k, 0] - start, 0.0) + max(end - spurs[k, 1], 0.0)
        if start < (spurs[k, 0] + spurs[k, 1]) / 2 < end and beyond <= 1.5 * chord + 50:
            return True
    return False


@cached()
def _gain(advance: float, chord: float, seconds: float) -> float:
    if advance < -REACH or advance > TOP_SPEED * seconds + 200:
        return -np.inf
    if seconds > 900 + max(advance, 0.0) / 2:  # time enough to have gone away and come back
        return -np.inf
    sideways = max(chord - 1.2 * abs(advance) - 50, 0.0)
    short_cut = max(advance - chord - 3 * seconds - 50, 0.0)
    return min(advance, chord + 20) - 0.5 * (sideways + short_cut + max(-advance - 30, 0.0))


@cached()
def _candidates(xy: Floats, stops: Floats, along: Floats) -> tuple[Ints, Floats, Floats]:
    """Ping, metres, and distance as a share of the reach, where the pattern is locally nearest."""
    most = PASSES * len(xy)
    ping, metres, miss = np.empty(most, np.int64), np.empty(most), np.empty(most)
    size = along[1:] - along[:-1]
    east, north = (stops[1:, 0] - stops[:-1, 0]) / size, (stops[1:, 1] - stops[:-1, 1]) / size
    into, squared = np.empty(len(size)), np.full(len(size) + 2, np.inf)
    count = 0
    for i in range(len(xy)):
        for k in range(len(size)):
            dx, dy = xy[i, 0] - stops[k, 0], xy[i, 1] - stops[k, 1]
            into[k] = min(max(dx * east[k] + dy * north[k], 0.0), size[k])
            squared[k + 1] = (dx - into[k] * east[k]) ** 2 + (dy - into[k] * north[k]) ** 2
        first = count
        for k in range(len(size)):
            reach = REACH + min(into[k], size[k] - into[k])
            # Round a sharp bend both legs are near, though only one is nearest.
            inside = 0 < into[k] < size[k]
            nearest = squared[k + 1] < squared[k] and squared[k + 1] <= squared[k + 2]
            if squared[k + 1] < reach**2 and (inside or nearest):
                share = np.sqrt(squared[k + 1]) / reach
                slot = count if count < first + PASSES else first + np.argmax(miss[first:count])
                if slot == count or share < miss[slot]:
                    ping[slot], metres[slot], miss[slot] = i, along[k] + into[k], share
                    count += slot == count
    return ping[:count], metres[:count], miss[:count]
