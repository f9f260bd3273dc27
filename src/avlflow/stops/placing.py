"""The timetable on the inferred route: its stops' patches, and its own departure log."""

from collections import Counter
from dataclasses import replace

import numpy as np

from avlflow.arrays import Floats, Ints
from avlflow.mapping.cleaning import Fixes
from avlflow.mapping.line import Line, lengths
from avlflow.mapping.matching import match
from avlflow.patches.logs import Departures
from avlflow.patches.naming import Landmarks
from avlflow.patches.passages import Gates
from avlflow.patches.patches import Patches
from avlflow.pings.frame import Frame
from avlflow.stops.standards import LEAST_BREAK, breaks
from avlflow.tracks.motion import TOWN_SPEED
from avlflow.trips.operations import NoTimetable, Operations, Status

REACH = 120.0  # metres from the route within which a stop is on it
TERMINAL = 500.0  # metres from a trip's end within which a terminus patch is taken to be its own


def _stop_metres(operations: Operations, line: Line, frame: Frame) -> Floats:
    """Where each place lies along a route, or NaN.

    A pattern's stops are followed as a bus's pings would be, which tells the two ways of a street
    apart.
    """
    metres = np.full(len(operations.places), np.nan)
    xy = frame.to_metres(operations.stops.lonlat)[operations.places.stop]
    by_trip = np.split(operations.calls.place, operations.first[1:])
    patterns = Counter(tuple(own.tolist()) for own in by_trip)
    for places in (np.array(pattern) for pattern, _ in patterns.most_common()):
        time = np.r_[0, np.cumsum(lengths(np.diff(xy[places], axis=0)) / TOWN_SPEED + 1)]
        found = match(Fixes(np.zeros(len(places), int), time, xy[places]), line, REACH)[0]
        metres[places] = np.where(np.isnan(metres[places]), found, metres[places])
    beyond = (metres < -TERMINAL) | (metres > line.length + TERMINAL)
    return np.where(beyond, np.nan, metres.clip(0, line.length))


def landmarks(operations: Operations, line: Line, frame: Frame) -> Landmarks:
    """The stops to name patches after."""
    metres = _stop_metres(operations, line, frame)
    on_route = np.flatnonzero(np.isfinite(metres))
    return Landmarks(tuple(map(operations.stop_name, on_route.tolist())), metres[on_route])


def placed(operations: Operations, line: Line, frame: Frame, patches: Patches) -> Operations:
    """With each place's metres along a route, and its patch."""
    metres = _stop_metres(operations, line, frame)
    return replace(
        operations,
        places=replace(operations.places, metres=metres, patch=patches.at(metres)),
    )


def scheduled_departures(
    operations: Operations | NoTimetable,
    line: Line,
    patches: Patches,
) -> Departures:
    """The log that buses would leave if all kept to the timetable. Each trip is its own vehicle."""
    if isinstance(operations, NoTimetable):
        return Departures(np.empty(0, str), np.empty(0), *np.empty((3, 0), int))
    gates, calls, first, last = Gates(patches), operations.calls, operations.first, operations.last
    exits: dict[bytes, tuple[Ints, Floats]] = {}
    found = [(np.empty(0, int), np.empty(0), np.empty(0, int))]
    for number in np.flatnonzero(operations.trips.status != Status.EXTRA):
        own = slice(first[number], last[number] + 1)
        places = calls.place[own]
        if places.tobytes() not in exits:
            exits[places.tobytes()] = _exits(operations.places.metres[places], line, gates)
        patch, stop = exits[places.tobytes()]
        before = np.floor(stop).astype(int).clip(0, len(places) - 2)
        leaves, arrives = calls.scheduled[own][before], calls.due[own][before + 1]
        found.append(
            (np.full(len(patch), number), leaves + (stop - before) * (arrives - leaves), patch),
        )
    trip, time, patch = map(np.concatenate, zip(*found, strict=True))
    order = np.flatnonzero(operations.during(None, time))
    order = order[np.argsort(time[order], kind="stable")]
    trip, time, patch = trip[order], time[order], patch[order]
    session = np.searchsorted(operations.windows[:, 0], time, "right")
    session += np.r_[0, np.cumsum(np.diff(time) > LEAST_BREAK)][: len(time)]
    spell = session.copy()
    for j in np.unique(patch):
        spell[patch == j] += np.r_[0, np.cumsum(breaks(time[patch == j]))]
    return Departures(np.char.add("trip ", trip.astype(str)), time, patch, session, spell)


def _exits(metres: Floats, line: Line, gates: Gates) -> tuple[Ints, Floats]:
    """The patches that a pattern leaves, and where: 2.5 is midway between stops three and four."""
    stops = np.flatnonzero(np.isfinite(metres))
    if len(stops) < 2:
        return np.empty(0, int), np.empty(0)
    along = np.maximum.accumulate(
        metres[stops[0]] + np.r_[0, np.cumsum(line.advance(np.diff(metres[stops])))],
    )
    gate, _ = gates.between(along[:1] - TERMINAL, along[-1:] + TERMINAL)
    patch, place, terminus = gates.patch_left(gate), gates.place(gate), gates.patches.terminus
    # The end stops may lie a little either side of a terminus patch, which a trip leaves and enters
    # once.
    leaves, enters = terminus[patch - 1], terminus[patch % len(terminus)]
    at_start, at_end = place < along[0] + TERMINAL, place > along[-1] - TERMINAL
    passed = (place > along[0]) & (place <= along[-1])
    wanted = np.where(
        at_start & (leaves | enters),
        leaves,
        np.where(at_end & (leaves | enters), enters, passed),
    )
    wanted &= patch > 0
    return patch[wanted], np.interp(place[wanted], along, stops)
