"""Cutting a route into patches by the chosen method."""

import numpy as np

from avlflow.arrays import Floats
from avlflow.errors import InputError
from avlflow.mapping.line import Line, lengths
from avlflow.mapping.profile import profile
from avlflow.mapping.progress import Placement, Progress
from avlflow.mapping.route import Route
from avlflow.patches import breaks
from avlflow.patches.naming import named, reported_stops
from avlflow.patches.patches import Patches
from avlflow.patches.settings import PatchSettings
from avlflow.tracks.motion import TOWN_SPEED
from avlflow.tracks.track import Track

BIN = 250.0  # metres, by default
QUICKEST = 60.0  # seconds; the crossing time of a shorter patch is mostly interpolation error
SHORTEST = 150.0  # metres between cuts taken from places


def cut_patches(track: Track, route: Route, progress: Progress, settings: PatchSettings) -> Patches:
    used = track.in_window & (progress.status == Placement.ON_ROUTE)
    length = route.line.length
    bins = settings.bins or int(np.clip(round(length / BIN), 40, 200))
    counts, grid = np.histogram(progress.metres[used], bins, (0, length))
    spans = _terminus_spans(route, bins)
    if settings.method == "jenks":
        poll = float(np.median(np.diff(track.time[used])))
        awkward = _hard_to_time(route.line, grid, stride=TOWN_SPEED * poll)
        fewest_pings = route.laps * max(QUICKEST / poll, 1)
        edges = grid[breaks.jenks(counts, settings.count, spans, fewest_pings, awkward)]
    elif settings.method == "merge":
        edges = grid[breaks.merge(counts, spans)]
    else:
        cuts = _spatial_cuts(track, route, progress, used, settings)
        edges = _around_termini(cuts, grid[np.array(spans)], length)
    terminus = np.isin(edges[:-1], [grid[first] for first, _ in spans])
    patches = Patches(edges, terminus, counts, route.line.closed, track.synthetic)
    return named(patches, route, track.frame, reported_stops(track, progress))


def _terminus_spans(route: Route, bins: int) -> list[breaks.Span]:
    width = route.line.length / bins
    spans = [
        (int(stop.start // width), min(int(np.ceil(stop.end / width)), bins))
        for stop in route.termini
    ]
    following = [first for first, _ in spans[1:]] + [bins]
    if any(last >= next_first for (_, last), next_first in zip(spans, following, strict=True)):
        raise InputError(f"{bins} bins are too few to keep the termini apart; raise patches.bins.")
    return spans


def _hard_to_time(line: Line, places: Floats, stride: float) -> list[int]:
    """Places at which a passage is ambiguous.

    There the route winds between two pings, or comes by again the same way.
    """
    heading = line.heading(places)
    winds = np.sum(heading * line.heading(places, span=max(stride, 100)), axis=1) < 0.5
    samples = np.arange(0, line.length, 20.0)
    close = lengths(line.at(places)[:, None] - line.at(samples)) < 100
    far_along = np.abs(line.offset(places[:, None] - samples)) > 200
    same_way = heading @ line.heading(samples).T > 0
    again = close & far_along & same_way
    return np.flatnonzero(winds | again.any(axis=1)).tolist()


def _spatial_cuts(
    track: Track, route: Route, progress: Progress, used: np.ndarray, settings: PatchSettings
) -> Floats:
    from avlflow.patches import spatial  # loads SciPy, which the usual methods do without

    if settings.method == "kmeans":
        # A route out and back passes through each cell twice.
        clusters = settings.count // 2 if len(route.termini) > 1 else settings.count
        return spatial.voronoi_cuts(route.line, track.xy[used], max(clusters, 2))
    if settings.stops:
        return spatial.given_stop_cuts(route.line, track.frame.to_metres(np.array(settings.stops)))
    time_spent = profile(route.line, track.bus[used], track.time[used], progress.metres[used])
    return spatial.inferred_stop_cuts(time_spent)


def _around_termini(cuts: Floats, termini: Floats, length: float) -> Floats:
    edges = [*termini.ravel(), length]
    for cut in cuts:
        in_terminus = np.any((termini[:, 0] < cut) & (cut < termini[:, 1]))
        if not in_terminus and cut < length and np.abs(np.array(edges) - cut).min() >= SHORTEST:
            edges.append(cut)
    return np.unique(edges)
