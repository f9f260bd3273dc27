"""Names for patches that mean something to a planner."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from avlflow.arrays import Floats
from avlflow.mapping.line import lengths
from avlflow.mapping.progress import Placement, Progress
from avlflow.mapping.route import Route
from avlflow.patches.patches import Patches, kilometres
from avlflow.pings.frame import Frame
from avlflow.tracks.track import Track

COMPASS = ("eastbound", "northbound", "westbound", "southbound")
NEAR = 400.0  # metres from a terminus within which a stop can lend it its name
APART = 250.0  # metres between two passes of one stop
RARE = 0.1  # of the calls at a typical stop; a name that is given less often is a slip


@dataclass(frozen=True)
class Landmarks:
    """Named stops on the route. One that is passed twice is there twice."""

    name: tuple[str, ...]
    metres: Floats


def reported_stops(track: Track, progress: Progress) -> Landmarks:
    """The stops that the pings name.

    A feed names the stop that a bus is at or is heading for, so the stop is where the name is
    last given.
    """
    if track.stop_name is None:
        return Landmarks((), np.empty(0))
    last = np.r_[(np.diff(track.stop_name) != 0) | (np.diff(track.bus) != 0), True]
    used = last & (track.stop_name >= 0) & (progress.status == Placement.ON_ROUTE)
    order = np.lexsort((progress.metres[used], track.stop_name[used]))
    name, metres = track.stop_name[used][order], progress.metres[used][order]
    starts = np.flatnonzero((np.diff(name, prepend=-1) != 0) | (np.diff(metres, prepend=0) > APART))
    counts = np.diff(starts, append=len(name))
    typical = np.sum(counts**2) / max(len(name), 1)
    middles = (starts + counts // 2)[counts >= RARE * typical]
    middles = middles[np.argsort(metres[middles])]
    return Landmarks(tuple(track.stop_names[index] for index in name[middles]), metres[middles])


def named(patches: Patches, route: Route, frame: Frame, stops: Landmarks) -> Patches:
    """Name each patch by its first and last stop, or else its kilometres, and its direction."""
    spans = list(zip(patches.edges[:-1].tolist(), patches.edges[1:].tolist(), strict=True))
    names = [
        _terminus(route, frame, stops, *span) if terminus else _stretch(route, frame, stops, *span)
        for span, terminus in zip(spans, patches.terminus, strict=True)
    ]
    uses = Counter(names)
    distinct = (
        name if uses[name] == 1 else f"{name} ({kilometres(*span)})"
        for name, span in zip(names, spans, strict=True)
    )
    return replace(patches, names=tuple(distinct))


def bound(way: Floats) -> str:
    """The compass direction of a move east and north, such as "northbound"."""
    return COMPASS[round(np.arctan2(way[1], way[0]) / (np.pi / 2)) % 4]


def heading(xy: Floats) -> str:
    """The direction of a whole journey through these points; for a loop, which way round."""
    way = xy[-1] - xy[0]
    x, y = (xy - xy[0]).T
    length = lengths(np.diff(xy, axis=0)).sum()
    if lengths(way) >= 0.15 * length:
        return bound(way)
    area = (x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2
    if abs(area) < 0.01 * length**2:
        return "out and back"
    return "anticlockwise" if area > 0 else "clockwise"


def _stretch(route: Route, frame: Frame, stops: Landmarks, start: float, end: float) -> str:
    inside = np.flatnonzero((stops.metres >= start) & (stops.metres < end))
    names = [stops.name[stop] for stop in inside[np.argsort(stops.metres[inside])]]
    place = " to ".join(dict.fromkeys([names[0], names[-1]])) if names else kilometres(start, end)
    return f"{place}, {direction_of(route, frame, start, end)}"


def direction_of(route: Route, frame: Frame, start: float, end: float) -> str:
    """That of the whole leg between termini, as on a timetable; on a loop, that of the stretch."""
    line = route.line
    stands = [terminus.stand for terminus in route.termini]
    leg = int(np.searchsorted(stands, start)) - 1
    if len(stands) > 1 or not line.closed:
        start, end = [*stands, stands[0] + line.length][max(leg, 0) :][:2]
    if frame.lon is None:  # planar data need not have north at the top
        outward = leg < 1 if len(stands) > 1 else not line.closed or start + end < line.length
        return "outbound" if outward else "inbound"
    first, last = line.at(np.array([start, end]))
    return bound(last - first)


def _terminus(route: Route, frame: Frame, stops: Landmarks, start: float, end: float) -> str:
    stands = np.array([terminus.stand for terminus in route.termini])
    own = int(np.argmin(np.abs(route.line.offset(stands - (start + end) / 2))))
    distance = np.abs(route.line.offset(stops.metres - stands[own]))
    if len(distance) and distance.min() <= NEAR:
        return f"{stops.name[int(distance.argmin())]} terminus"
    place = f"terminus at km {max(stands[own], 0) / 1000:.1f}"
    if frame.lon is None or len(stands) != 2:
        return place
    here, there = route.line.at(stands[[own, 1 - own]])
    return f"{bound(here - there).removesuffix('bound')} {place}"
