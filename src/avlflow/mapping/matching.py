"""Viterbi matching of whole trajectories to a directed line.

A ping's candidates are the places where the line comes locally nearest to it, so a street used in
both directions offers two. The cheapest sequence prefers near candidates and moves forwards about
as far as the bus really went. Costs are negative log-likelihoods.
"""

import numpy as np

from avlflow.arrays import Bools, Floats, runs
from avlflow.kernels import cached
from avlflow.mapping.cleaning import Fixes
from avlflow.mapping.line import Line
from avlflow.mapping.nearness import BOX, boxes
from avlflow.mapping.progress import Placement, Progress
from avlflow.tracks.motion import STANDING, TOP_SPEED
from avlflow.tracks.track import Track

CANDIDATES = 8  # the last state of a ping is "off the route"
OFF_ROUTE = 4.5  # for each ping; as much as lying at three quarters of the reach
LEAVE = 5.0  # for leaving the route, and again for joining it
JUMP = 12.0  # for any move that the route cannot explain, such as a short turn
OVERHANG = 1000.0  # metres by which an open line is taken to go straight on


def follow(track: Track, line: Line, reach: float) -> Progress:
    """Place every ping of a track."""
    reasons = [Placement.STRAY_FIX, Placement.STALE_REPEAT]
    faulty = [track.strays(), track.stale_repeats(track.brisk)]
    status = np.select(faulty, reasons, Placement.ON_ROUTE)
    believed = status == Placement.ON_ROUTE
    metres, distance = np.full((2, len(status)), np.nan)
    fixes = Fixes(track.bus, track.time, track.xy)
    metres[believed], distance[believed] = match(fixes[believed], line, reach)
    status[believed & np.isnan(metres)] = Placement.OFF_ROUTE
    status[_flew_there(track, np.isnan(metres))] = Placement.STRAY_FIX
    status[(metres < 0) | (metres > line.length)] = Placement.BEYOND_THE_ENDS
    return Progress(metres, distance, status)


def _flew_there(track: Track, unplaced: Bools) -> Bools:
    """Spells off the route that begin and end with an impossible step: only the fix wandered."""
    spell = np.r_[0, np.cumsum((np.diff(unplaced) != 0) | (np.diff(track.bus) != 0))]
    flights = track.impossible & (unplaced[:-1] | unplaced[1:])
    touching = np.maximum(spell[:-1] * unplaced[:-1], spell[1:] * unplaced[1:])[flights]
    return unplaced & (np.bincount(touching, minlength=spell[-1] + 1)[spell] >= 2)


def match(fixes: Fixes, line: Line, reach: float) -> tuple[Floats, Floats]:
    """Each ping's metres along the line (NaN if it is off it), and its distance from the line."""
    metres, distance = np.empty(len(fixes)), np.empty(len(fixes))
    vertices, box = np.ascontiguousarray(line.xy), boxes(line.xy)
    lap = line.length if line.closed else np.inf
    for bus in runs(fixes.bus):
        xy = np.ascontiguousarray(fixes.xy[bus])
        places, misses, distance[bus] = _candidates(
            xy, vertices, line.along, box, BOX, line.closed, float(reach)
        )
        metres[bus] = _viterbi(fixes.time[bus], xy, places, misses, lap, reach / 6)
    return (metres % line.length if line.closed else metres), distance


@cached()
def _candidates(
    xy: Floats,
    vertices: Floats,
    along: Floats,
    box: Floats,
    per_box: int,
    closed: bool,
    reach: float,
) -> tuple[Floats, Floats, Floats]:
    places = np.zeros((len(xy), CANDIDATES))
    misses = np.full((len(xy), CANDIDATES), np.inf)
    nearest = np.full(len(xy), np.inf)
    size = along[1:] - along[:-1]
    east = (vertices[1:, 0] - vertices[:-1, 0]) / size
    north = (vertices[1:, 1] - vertices[:-1, 1]) / size
    low, high = np.zeros(len(size)), size.copy()
    if not closed:
        low[0], high[-1] = -OVERHANG, size[-1] + OVERHANG
    usual = 0  # the segment that was nearest to the last ping
    for i in range(len(xy)):
        x, y = xy[i, 0], xy[i, 1]
        to_usual = (x - vertices[usual, 0]) ** 2 + (y - vertices[usual, 1]) ** 2
        limit = max(reach * reach, to_usual) + 1
        for b in range((len(size) - 1) // per_box + 1):
            first = b * per_box
            gap_x = max(box[b, 0] - x, x - box[b, 2], 0.0)
            gap_y = max(box[b, 1] - y, y - box[b, 3], 0.0)
            outside = gap_x**2 + gap_y**2
            if outside > limit and (closed or 0 < first < len(size) - per_box):
                continue
            if first > 0:
                k = first - 1
                foot = (x - vertices[k, 0]) * east[k] + (y - vertices[k, 1]) * north[k]
                approaching = foot >= high[k]
            elif closed:
                past_end = (x - vertices[-1, 0]) * east[-1] + (y - vertices[-1, 1]) * north[-1]
                approaching = past_end >= 0
            else:
                approaching = True
            for k in range(first, min(first + per_box, len(size))):
                dx, dy = x - vertices[k, 0], y - vertices[k, 1]
                foot = dx * east[k] + dy * north[k]
                into = min(max(foot, low[k]), high[k])
                squared = (dx - into * east[k]) ** 2 + (dy - into * north[k]) ** 2
                if squared < nearest[i]:
                    nearest[i], usual = squared, k
                if squared < reach * reach and foot < high[k] and (foot > low[k] or approaching):
                    _offer(places, misses, i, along[k] + into, np.sqrt(squared))
                approaching = foot >= high[k]
    return places, misses, np.sqrt(nearest)


@cached(inline="always")
def _offer(places: Floats, misses: Floats, i: int, place: float, miss: float) -> None:
    """Keep a candidate of ping `i` in place of a worse one: its close neighbour, or the worst."""
    worst, neighbour = 0, -1
    for other in range(CANDIDATES):
        if misses[i, other] > misses[i, worst]:
            worst = other
        if misses[i, other] == np.inf:  # slots fill in order
            break
        if abs(places[i, other] - place) < 20:
            neighbour = other
    slot = worst if neighbour < 0 else neighbour
    if miss < misses[i, slot]:
        places[i, slot], misses[i, slot] = place, miss


@cached()
def _move_cost(advance: float, chord: float, seconds: float, lap: float) -> float:
    ahead = advance + lap if advance < 0 and lap < np.inf else advance
    back = lap - ahead if lap < np.inf else -advance
    cost = JUMP
    if 0 <= ahead <= TOP_SPEED * seconds + 200:
        cost = min(cost, abs(ahead - chord) / (30 + 0.25 * chord + seconds))
    if back > 0:
        cost = min(cost, back / 25)
    return cost


@cached()
def _viterbi(
    time: Floats, xy: Floats, places: Floats, misses: Floats, lap: float, noise: float
) -> Floats:
    off = CANDIDATES
    came_from = np.zeros((len(time), off + 1), np.int8)
    cost, following = np.zeros(off + 1), np.zeros(off + 1)
    for i in range(len(time)):
        before = max(i - 1, 0)
        chord = np.hypot(xy[i, 0] - xy[before, 0], xy[i, 1] - xy[before, 1])
        # A standing bus repeats one error, which must not count as fresh evidence each time.
        weight = 1.0 if i == 0 else min(1.0, 0.15 + chord / STANDING)
        following[:] = np.inf
        for state in range(off + 1):
            if state < off and misses[i, state] == np.inf:
                continue
            for source in range(off + 1):
                if cost[source] == np.inf:
                    continue
                if i == 0 or (state == off and source == off):
                    move = 0.0
                elif state == off or source == off:
                    move = LEAVE
                else:
                    advance = places[i, state] - places[before, source]
                    move = _move_cost(advance, chord, time[i] - time[before], lap)
                if cost[source] + move < following[state]:
                    following[state], came_from[i, state] = cost[source] + move, source
            misfit = OFF_ROUTE if state == off else 1.5 * np.log1p((misses[i, state] / noise) ** 2)
            following[state] += weight * misfit
        cost, following = following, cost
    metres = np.empty(len(time))
    state = int(np.argmin(cost))
    for i in range(len(time) - 1, -1, -1):
        metres[i] = np.nan if state == off else places[i, state]
        state = came_from[i, state]
    return metres
