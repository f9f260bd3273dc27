"""Choosing the route among the candidates, and anchoring it at its termini."""

import numpy as np

from avlflow.arrays import Floats, runs
from avlflow.errors import InputError
from avlflow.mapping import termini
from avlflow.mapping.cleaning import Fixes, mapping_fixes
from avlflow.mapping.graph import Graph
from avlflow.mapping.graph_routes import graph_candidates
from avlflow.mapping.laps import SHORTEST, lap_candidates
from avlflow.mapping.line import Line, lengths
from avlflow.mapping.matching import match
from avlflow.mapping.profile import Profile, profile
from avlflow.mapping.ranking import Judge, disorder
from avlflow.mapping.refining import refine
from avlflow.mapping.route import Route
from avlflow.mapping.settings import RouteSettings
from avlflow.mapping.termini import Terminus
from avlflow.tracks.track import Track

FINALISTS = {"image": 2, "laps": 3}
FEWEST_MOVES = 20
FURTHEST_TERMINUS = 1000.0  # metres from the route
_FIX = "widen --window, --days or --dates, or add more data."


def find_route(track: Track, graph: Graph, settings: RouteSettings, reach: float) -> Route:
    """The directed line that best explains the pings, with its termini."""
    fixes = mapping_fixes(track)
    moving = fixes.moving()
    if moving.followed().sum() < FEWEST_MOVES:
        raise InputError(
            f"Too few laps to find a route, since the buses hardly move between pings; {_FIX}"
        )
    named = None
    if not isinstance(settings.termini, str):
        named = track.frame.to_metres(np.array(settings.termini))
    method, line = _best_line(fixes, moving, graph, settings, named, reach)
    time_spent = profile(line, fixes.bus, fixes.time, match(fixes, line, reach)[0])
    if one_way := _driven_one_way(line, time_spent):
        line = one_way
        time_spent = profile(line, fixes.bus, fixes.time, match(fixes, line, reach)[0])
    laps = time_spent.typical_passes
    if round(laps) < settings.min_laps:
        raise InputError(
            f"Too few laps to find a route (about {laps:.0f}, "
            f"and {settings.min_laps:g} are needed); {_FIX}"
        )
    if line.closed:
        places = _terminus_places(line, time_spent, settings, named)
        line, stops = _anchored(line, time_spent, places)
    else:
        line, stops = _trimmed(line, time_spent), (Terminus(0, 0, termini.MARGIN),)
    supported = float(np.mean(time_spent.passes >= 0.15 * laps))
    on = np.isfinite(match(moving, line, reach)[0])
    driven, explained = moving.driven(on)
    spacing = line.length / max(int(on.sum()), 1)
    return Route(line, stops, method, explained / driven, supported, laps, spacing)


def _best_line(
    fixes: Fixes,
    moving: Fixes,
    graph: Graph,
    settings: RouteSettings,
    named: Floats | None,
    reach: float,
) -> tuple[str, Line]:
    candidates = {}
    if settings.method != "laps":
        ends_only = settings.termini == "ends"
        candidates["image"] = list(graph_candidates(graph, fixes, named, ends_only))
    if settings.method != "image":
        candidates["laps"] = list(lap_candidates(moving))
    judge = Judge(moving, candidates.get("laps", []))
    finalists = []
    for method, lines in candidates.items():
        if lines:
            best = np.argsort(-judge.scores(lines), kind="stable")[: FINALISTS[method]]
            finalists += [(method, refine(lines[index], moving, reach)) for index in best]
    finalists = [(method, line) for method, line in finalists if line.length >= SHORTEST]
    if not finalists:
        raise InputError(
            f"Too few laps to find a route, since no bus could be followed along one; {_FIX}"
        )
    lines = [line for _, line in finalists]
    scores = judge.scores(lines) - [disorder(line, moving, reach) for line in lines]
    return finalists[int(np.argmax(scores))]


def _driven_one_way(line: Line, time_spent: Profile) -> Line | None:
    """The driven part of a cycle that only a few stray runs have closed."""
    rare = time_spent.passes < 0.15 * np.quantile(time_spent.passes, 0.75)
    twice = np.tile(rare, 2)
    rare_runs = (run for run in runs(twice) if twice[run.start])
    unused = max(rare_runs, key=lambda run: run.stop - run.start, default=None)
    if not line.closed or unused is None or unused.stop - unused.start < len(rare) / 3:
        return None
    start, end = np.array([unused.stop, unused.start]) * time_spent.edges[1]
    driven = line.starting_at(start).between(0, (end - start) % line.length)
    return Line.through(driven, closed=False)


def _terminus_places(
    line: Line, time_spent: Profile, settings: RouteSettings, named: Floats | None
) -> list[float]:
    if named is None:
        find = termini.by_dwell if settings.termini == "dwell" else termini.far_ends
        places = find(line, time_spent)
        # Start in the west, so that other days of the same route number their patches alike.
        return sorted(places, key=lambda place: line.at(np.array(place)) @ np.array([1, 0.3]))
    places = termini.nearest(line, time_spent, named)
    for number, miss in enumerate(lengths(line.at(np.array(places)) - named), start=1):
        if not miss <= FURTHEST_TERMINUS:
            raise InputError(
                f"route.termini: point {number} is not near the route; give it as [lon, lat]."
            )
    return places


def _anchored(
    line: Line, time_spent: Profile, places: list[float]
) -> tuple[Line, tuple[Terminus, ...]]:
    areas = [termini.layover_area(line, time_spent, place) for place in places]
    origin = areas[0].start
    shifted = [np.array(a) - a.start + (a.start - origin) % line.length for a in areas]
    stops = sorted(Terminus(*area.tolist()) for area in shifted)
    next_starts = [*(stop.start for stop in stops[1:]), line.length]
    if any(stop.end >= start for stop, start in zip(stops, next_starts, strict=True)):
        raise InputError(
            "route.termini: two of the points lie in one layover area; name each terminus once."
        )
    return line.starting_at(origin), tuple(stops)


def _trimmed(line: Line, time_spent: Profile) -> Line:
    """An open line, less the ends that many buses were not seen to drive."""
    driven = np.flatnonzero(time_spent.passes >= 0.8 * time_spent.typical_passes)
    start = time_spent.edges[driven[0]] + termini.MARGIN
    end = time_spent.edges[driven[-1] + 1] - termini.MARGIN
    if end - start > SHORTEST / 2:
        return Line.through(line.between(start, end), closed=False)
    return line
