"""The library's chain from synthetic pings to departures, in one process."""

from dataclasses import dataclass

import numpy as np

from avlflow.mapping import blur, graph, heat, skeleton
from avlflow.mapping.inference import find_route
from avlflow.mapping.matching import follow
from avlflow.mapping.progress import Progress
from avlflow.mapping.route import Route
from avlflow.mapping.settings import MatchSettings, RouteSettings
from avlflow.patches.cutting import cut_patches
from avlflow.patches.logs import Crossings, Departures
from avlflow.patches.observing import observe_parts
from avlflow.patches.patches import Patches
from avlflow.patches.settings import DepartureSettings, PatchSettings
from avlflow.pings.ingest import ingest
from avlflow.pings.settings import SelectionSettings
from avlflow.synthetic.generate import generate
from avlflow.synthetic.settings import SyntheticSettings
from avlflow.tracks.select import select
from avlflow.tracks.track import Track, read_track

REACH = MatchSettings().reach


@dataclass
class Street:
    track: Track
    route: Route
    progress: Progress
    patches: Patches
    departures: Departures
    crossings: Crossings


def track_of(dataset, folder, window="09:00-17:00"):
    ingest(dataset, folder / "all.parquet", folder / "reading.json")
    select(
        folder / "all.parquet",
        SelectionSettings(window=window),
        folder / "pings.parquet",
        folder / "track.parquet",
    )
    return read_track(folder / "track.parquet")


def synthetic_track(folder, **settings):
    recipe = SyntheticSettings.parse({"days": 1} | settings)
    truth = generate(recipe, folder / "pings.csv")
    return track_of(recipe.dataset(folder / "pings.csv"), folder), truth


def route_of(track, **settings):
    thin = skeleton.skeleton(blur.blurred(heat.heat_map(track)))
    return find_route(
        track, graph.pruned_graph(thin, graph.crossings(thin)), RouteSettings(**settings), REACH
    )


def street_of(track, **settings):
    route = route_of(track, **settings)
    progress = follow(track, route.line, REACH)
    patches = cut_patches(track, route, progress, PatchSettings())
    return Street(
        track,
        route,
        progress,
        patches,
        *observe(track, route, progress, patches),
    )


def in_true_plane(xy, track, truth):
    return truth.frame.to_metres(track.frame.from_metres(np.atleast_2d(xy)))


def observe(track, route, progress, patches, **settings):
    seen = observe_parts([(track, progress)], route, patches, DepartureSettings(**settings))
    return seen.departures, seen.crossings
