"""Turning true trajectories into the pings of a faulty feed, written as an agency might."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby, pairwise
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from avlflow.arrays import Floats
from avlflow.errors import InputError
from avlflow.files import atomic
from avlflow.pings.frame import Frame
from avlflow.synthetic.plan import in_metres
from avlflow.synthetic.settings import SyntheticSettings
from avlflow.synthetic.truth import Cycle, Trajectory

_DEAD_RUNNING_SPEED = 9.0  # m/s
_OFF_DUTY = 1800.0  # seconds between a bus's trajectories beyond which it does not report


@dataclass(frozen=True)
class Movement:
    """Where a bus was, on the route or off it, during one spell of reporting."""

    vehicle: str
    time: Floats
    xy: Floats

    def at(self, time: Floats) -> Floats:
        return np.column_stack([np.interp(time, self.time, axis) for axis in self.xy.T])


def movements(
    trajectories: Iterable[Trajectory], cycle: Cycle, settings: SyntheticSettings
) -> Iterator[Movement]:
    """Each bus's days in the plane, from the depot and back if there is one."""
    ordered = sorted(trajectories, key=lambda run: (run.vehicle, run.time[0]))
    for vehicle, runs in groupby(ordered, key=lambda run: run.vehicle):
        pieces = [_with_corners(run, cycle) for run in runs]
        pauses = [later[0, 0] - earlier[-1, 0] for earlier, later in pairwise(pieces)]
        starts = [0, *(i for i, pause in enumerate(pauses, 1) if pause > _OFF_DUTY)]
        for first, after in zip(starts, [*starts[1:], len(pieces)], strict=True):
            knots = np.vstack(pieces[first:after])
            if settings.depot is not None:
                pull_out = _depot_run(knots[0], -1, settings)[::-1]
                pull_in = _depot_run(knots[-1], 1, settings)
                knots = np.vstack([pull_out, knots, pull_in])
            yield Movement(vehicle, knots[:, 0], knots[:, 1:])


def _with_corners(run: Trajectory, cycle: Cycle) -> Floats:
    """Rows of time, x and y, with a row wherever the street bends."""
    laps = np.arange(run.distance[0] // cycle.length, run.distance[-1] // cycle.length + 1)
    corners = run.leaves((laps[:, None] * cycle.length + cycle.along[:-1]).ravel())
    time = np.union1d(run.time, corners[np.isfinite(corners)])
    return np.column_stack([time, cycle.at(np.interp(time, run.time, run.distance))])


def _depot_run(knot: Floats, direction: int, settings: SyntheticSettings) -> Floats:
    """From a knot to the depot round one corner, then parked; back in time if `direction` is -1."""
    depot = in_metres(settings.depot, settings)[0]
    places = np.array([knot[1:], [knot[1], depot[1]], depot, depot])
    steps = np.hypot(*np.diff(places, axis=0).T) / _DEAD_RUNNING_SPEED + [0, 0, settings.parked]
    return np.column_stack([knot[0] + direction * np.cumsum(steps), places[1:]])


def poll(
    moves: Iterable[Movement],
    route: str,
    cycle: Cycle,
    settings: SyntheticSettings,
    rng: np.random.Generator,
) -> pa.Table:
    """Pings as `vehicle, route, time, x, y`, in whole seconds since 1970 and metres."""
    tables = []
    for move in moves:
        time = _poll_times(move, settings, rng)
        time = time[_in_reception(move.at(time), settings)]
        x, y = _reported(move, time, cycle, settings, rng).T
        columns = {
            "vehicle": pa.repeat(move.vehicle, len(time)),
            "route": pa.repeat(route, len(time)),
            "time": time.astype(np.int64),
            "x": x,
            "y": y,
        }
        tables.append(pa.table(columns))
    return pa.concat_tables(tables)


def _poll_times(move: Movement, settings: SyntheticSettings, rng: np.random.Generator) -> Floats:
    most = int(1.3 * (move.time[-1] - move.time[0]) / settings.polling) + 30
    steps = settings.polling * (1 + settings.jitter * rng.uniform(-1, 1, most))
    time = np.unique(np.ceil(move.time[0] + np.cumsum(steps) - rng.random() * steps[0]))
    return time[time <= move.time[-1]]


def _in_reception(xy: Floats, settings: SyntheticSettings) -> np.ndarray:
    clear = np.ones(len(xy), bool)
    for shadow in settings.shadows:
        clear &= np.hypot(*(xy - in_metres(shadow.at, settings)).T) > shadow.radius
    return clear


def _reported(
    move: Movement,
    time: Floats,
    cycle: Cycle,
    settings: SyntheticSettings,
    rng: np.random.Generator,
) -> Floats:
    shares = [[settings.backward_moves], [settings.jumps], [settings.strays]]
    backward, jump, stray = rng.random((3, len(time))) < shares
    xy = move.at(time - backward * settings.polling * rng.uniform(2, 4, len(time)))
    xy[jump] = cycle.at(rng.uniform(0, cycle.length, jump.sum()))
    distance = settings.stray_distance * rng.uniform(0.1, 1, stray.sum())
    away = distance * np.exp(2j * np.pi * rng.random(stray.sum()))
    xy[stray] += np.column_stack([away.real, away.imag])
    return xy + rng.normal(0, settings.noise, xy.shape)


def write_pings(pings: pa.Table, settings: SyntheticSettings, path: str | Path) -> None:
    """Write what `poll` gave as CSV in the settings' layout; gzipped if the name ends in .gz."""
    if settings.sorted_by == "vehicle":
        pings = pings.take(np.random.default_rng(settings.seed).permutation(pings.num_rows))
    pings = pings.sort_by(settings.sorted_by)
    columns = {"vehicle_id": pings["vehicle"], "timestamp": _written_times(pings["time"], settings)}
    columns |= _written_positions(np.column_stack([pings["x"], pings["y"]]), settings)
    if settings.route_column:
        columns["route_id"] = pings["route"]
    with atomic(path) as scratch, pa.output_stream(str(scratch)) as stream:
        pyarrow.csv.write_csv(pa.table(columns), stream)


def _written_times(time: pa.ChunkedArray, settings: SyntheticSettings) -> pa.ChunkedArray:
    if settings.times == "epoch":
        return time
    zoned = time.cast(pa.timestamp("s", settings.timezone))
    return (zoned if settings.times == "offset" else pc.local_timestamp(zoned)).cast(pa.string())


def _written_positions(xy: Floats, settings: SyntheticSettings) -> dict[str, Floats]:
    if settings.metres_per_unit:
        decimals = max(0, int(np.ceil(np.log10(settings.metres_per_unit))) + 2)  # to a centimetre
        x, y = np.round(xy / settings.metres_per_unit, decimals).T
        return {"x": x, "y": y}
    lon, lat = Frame(*settings.centre()).from_metres(xy).T
    if settings.crs is None:
        return {"latitude": lat.round(6), "longitude": lon.round(6)}
    import pyproj

    try:
        transformer = pyproj.Transformer.from_crs("EPSG:4326", settings.crs, always_xy=True)
        east, north = transformer.transform(lon, lat)
    except pyproj.exceptions.ProjError:
        raise InputError(
            f"'{settings.crs}' is not a known coordinate system; try a code such as EPSG:27700."
        ) from None
    decimals = 6 if pyproj.CRS(settings.crs).is_geographic else 1
    return {"easting": east.round(decimals), "northing": north.round(decimals)}
