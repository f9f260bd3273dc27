"""A town's routes taken through the library, as far as the files that the network's steps read."""

from types import SimpleNamespace

import numpy as np
from jam_town import CELL, MONDAY
from streets import REACH, observe, route_of

from avlflow.mapping.line import Line
from avlflow.mapping.matching import follow
from avlflow.mapping.progress import progress_table
from avlflow.mapping.route import Route, write_route
from avlflow.mapping.termini import Terminus
from avlflow.network.members import BusRoute, areas
from avlflow.network.streets import study
from avlflow.patches.cutting import cut_patches
from avlflow.patches.logs import write_crossings, write_departures
from avlflow.patches.naming import Landmarks
from avlflow.patches.patches import write_patches
from avlflow.patches.settings import DepartureSettings, PatchSettings
from avlflow.periods.given import given_periods
from avlflow.periods.period import write_split
from avlflow.periods.record import Record
from avlflow.pings.frame import Frame
from avlflow.stops.outputs import write_named_stops
from avlflow.tables import write_table
from avlflow.tracks.track import Track, track_metadata, track_table

KINDS = ("track", "progress", "route", "patches", "departures", "crossings", "split", "stops")
PERIODS = {"am": "07:00-10:00", "midday": "10:00-15:00", "pm": "15:00-19:00"}


def true_route(town, name):
    xy = np.roll(town.way(name)[0], 10, axis=0)
    half = len(xy) * CELL / 2
    termini = tuple(Terminus(at, at + 100, at + 200) for at in (0, half))
    return Route(Line.through(xy, closed=True), termini, "given", 1, 1, 100, 1)


def bus_route(town, name, folder, inferred=False, frame=None, dataset="town"):
    rows, folder = town.pings[name], folder / dataset / name
    bus, days = rows[:, 0].astype(int), MONDAY + 86400 * np.arange(town.days)
    vehicles = tuple(map(str, range(bus.max() + 1)))
    windows = np.column_stack([days, days + 86399])
    track = Track(vehicles, bus, rows[:, 1], rows[:, 2:], windows, frame or Frame(), "UTC", True)
    route = route_of(track) if inferred else true_route(town, name)
    progress = follow(track, route.line, REACH)
    patches = cut_patches(track, route, progress, PatchSettings())
    log, crossings = observe(track, route, progress, patches)
    files = SimpleNamespace(**{kind: str(folder / f"{kind}.parquet") for kind in KINDS})
    files.demand = files.scheduled = ""
    write_table(files.track, track_table(track), **track_metadata(track))
    write_table(files.progress, progress_table(progress, track, route.line))
    write_route(files.route, route)
    write_patches(files.patches, patches)
    write_departures(files.departures, log)
    write_crossings(files.crossings, crossings)
    write_split(
        files.split, given_periods(Record(log, False, patches, crossings.usual, "UTC"), PERIODS)
    )
    write_named_stops(files.stops, Landmarks((), np.empty(0)), route.line, track.frame, patches)
    return BusRoute(name if dataset == "town" else f"{dataset} {name}", dataset, name, files)


def study_of(routes):
    return study(list(areas(routes)), {own.name: DepartureSettings() for own in routes})


def studied(town, folder, inferred=False):
    return study_of([bus_route(town, name, folder, inferred) for name in town.pings])


def at_jam(stretch, jam):
    """Whether a planar stretch runs the jam's way, and has the jam's middle on it."""
    middle = np.add(jam.start, jam.end) / 2
    turn = (stretch.bearing - jam.bearing + 180) % 360 - 180
    return abs(turn) < 8 and np.linalg.norm(np.array(stretch.line) - middle, axis=1).min() < 30


def errors(town, stretches):
    """For each jam, the share by which the top stretches miss its bus-hours; -1 if none is it."""
    top = stretches[: len(town.jams)]
    found = (sum(one.bus_hours_lost for one in top if at_jam(one, jam)) for jam in town.jams)
    return np.array(
        [hours / town.bus_hours(jam) - 1 for hours, jam in zip(found, town.jams, strict=True)]
    )
