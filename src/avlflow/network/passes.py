"""Each bus's passes through a route's segments, and the time that they took."""

from dataclasses import dataclass

import numpy as np

from avlflow.arrays import Bools, Columns, Floats, Ints
from avlflow.mapping.progress import Progress
from avlflow.mapping.route import Route
from avlflow.network.layout import Spans
from avlflow.patches.journeys import Journeys, Step
from avlflow.patches.observing import scene_of
from avlflow.patches.passages import seen_passages
from avlflow.patches.patches import Patches
from avlflow.patches.settings import DepartureSettings
from avlflow.patches.timing import Timing
from avlflow.tracks.intervals import within
from avlflow.tracks.motion import STANDING
from avlflow.tracks.track import Track

_HELD = 150.0  # seconds at one spot, which is longer than a red light or a crowd can explain


@dataclass(frozen=True)
class Passes(Columns):
    """Sorted by bus and time. A piece of a route is one of its segments, or what lies between two."""

    piece: Ints
    time: Floats  # of entering it
    seconds: Floats  # NaN unless the bus was followed right through
    point: Ints  # the last point of the journeys before it


@dataclass(frozen=True)
class Driven:
    """One part of a route's record."""

    edges: Floats  # of the pieces, in metres along the route
    path: Journeys
    steps: Floats  # the seconds from each of its points to the next, less layovers and holding
    passes: Passes
    timing: Timing
    heard: Floats  # when buses reported from the route

    @property
    def pass_of(self) -> Ints:
        """For each point of the path, the pass that it lies in; -1 if that was not timed."""
        own = np.searchsorted(self.passes.point, np.arange(len(self.steps))) - 1
        return np.where((own >= 0) & np.isfinite(np.r_[self.passes.seconds, np.nan][own]), own, -1)


def pieces(spans: Spans, length: float) -> tuple[Floats, Ints]:
    """The edges of a route's pieces, and the piece that each span is."""
    edges = np.unique(np.r_[0, spans.start, spans.end, length].clip(0, length))
    return edges, np.searchsorted(edges, spans.start)


def driven(
    track: Track,
    route: Route,
    progress: Progress,
    edges: Floats,
    kept: Floats,
    settings: DepartureSettings,
) -> Driven:
    """Buses are followed by the rules that give the departures from patches. Only `kept` times count."""
    fine = Patches(edges, np.zeros(len(edges) - 1, bool), np.empty(0, int), route.line.closed)
    scene = scene_of(track, route, progress, fine, settings)
    path, seen = scene.path, seen_passages(scene.path, scene.gates, scene.timing)
    steps = _without_holds(path, scene.timing.driving[-1] / route.line.length)
    into = (seen.time - path.time[seen.point]) / np.diff(path.time, append=0)[seen.point].clip(1e-9)
    clock = (np.cumsum(steps) - steps)[seen.point] + into * steps[seen.point]
    leads_on = (np.diff(seen.bus) == 0) & (np.diff(seen.gate) == 1)
    leads_on &= (np.diff(path.stretch[seen.point]) == 0) & (np.diff(clock) > 0)
    seconds = np.r_[np.where(leads_on, np.diff(clock), np.nan), np.nan][: len(clock)]
    piece = scene.gates.patch_left(seen.gate + 1) - 1
    wanted = (track.window_of(seen.time) >= 0) & within(kept, seen.time) & (piece < len(fine))
    passes = Passes(
        np.where(wanted, piece, -1), seen.time, np.where(wanted, seconds, np.nan), seen.point
    )
    heard = path.time[(track.window_of(path.time) >= 0) & within(kept, path.time)]
    return Driven(edges, path, steps, passes, scene.timing, heard)


def _without_holds(path: Journeys, pace: float) -> Floats:
    """The seconds of each step. Those in and beside a long stand are driven at the usual `pace`."""
    seen = path.step == Step.SEEN
    seconds = np.where(seen, np.diff(path.time, append=0), 0)
    metres = np.where(seen, np.diff(path.metres, append=0), 0)
    clock = np.cumsum(seconds) - seconds
    later = np.searchsorted(clock, clock + _HELD).clip(max=len(clock) - 1)
    stands: Bools = (path.stretch == path.stretch[later]) & (clock[later] - clock >= _HELD)
    stands &= np.abs(path.metres[later] - path.metres) < STANDING
    first, size = np.flatnonzero(stands), len(clock) + 2
    marks = np.bincount(np.maximum(first - 1, 0), None, size)
    held = np.cumsum(marks - np.bincount(later[first] + 1, None, size))[: len(clock)] > 0
    return np.where(held, np.minimum(seconds, pace * np.abs(metres)), seconds)
