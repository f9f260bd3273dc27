"""The network's tables, and its maps for a GIS."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import shapely

from avlflow.mapping.line import Line
from avlflow.network.delays import Delays
from avlflow.network.naming import bearing, street_name
from avlflow.network.results import JointWait, StreetFindings
from avlflow.network.stretches import segment_id

_TEXT, _NUMBER, _NAMES = pa.string(), pa.float64(), pa.list_(pa.string())
_TIMES = ("free_seconds", "mean_seconds", "sd_seconds", "standing_seconds")
SEGMENTS = pa.schema(
    {
        **dict.fromkeys(("segment", "period", "name"), _TEXT),
        **dict.fromkeys(("lon", "lat", "x", "y", "bearing", "metres"), _NUMBER),
        "routes": _NAMES,
        **dict.fromkeys(("buses", *_TIMES, "bus_hours_lost", "passenger_hours_lost"), _NUMBER),
        "passes": pa.int64(),
        "never_free": pa.bool_(),
        "stretch": pa.int64(),
        "area": pa.int64(),
        "wkt": _TEXT,
    }
)
CORRIDORS = pa.schema(
    {
        "routes": _NAMES,
        **dict.fromkeys(("period", "name"), _TEXT),
        **dict.fromkeys(("bearing", "km", "headway", "wait", "wait_half_width"), _NUMBER),
        **dict.fromkeys(("even_wait", "timetable_wait"), _NUMBER),
        **dict.fromkeys(("timetable", "blame"), _TEXT),
        "headways": pa.int64(),
    }
)


def segments_table(areas: Sequence[Delays], found: StreetFindings) -> pa.Table:
    """A row for each segment and period in which a bus was timed, the worst first in each."""
    ranks = {own: n for n, one in enumerate(found.stretches, 1) for own in one.segments}
    parts = [part for n, own in enumerate(areas) for part in _rows(own, n, ranks)]
    return pa.concat_tables([SEGMENTS.empty_table(), *parts])


def _rows(delays: Delays, area: int, ranks: dict[str, int]) -> Iterator[pa.Table]:
    uses, frame, lines = delays.uses, delays.area.frame, delays.plan.segments
    ids = [segment_id(area, segment) for segment in range(len(lines))]
    middles = [
        Line(xy, False).at(metres / 2) for xy, metres in zip(lines, delays.metres, strict=True)
    ]
    routes = [delays.area.routes[route] for route in uses.route]
    fixed = {
        "segment": ids,
        "name": [
            street_name(routes[use], uses.spans.start[use], uses.spans.end[use])
            for use in (own[0] for own in delays.users)
        ],
        **dict.fromkeys(("lon", "lat", "x", "y"), np.full(len(ids), np.nan)),
        **dict(zip(frame.axes, frame.from_metres(np.array(middles)).T, strict=True)),
        "bearing": list(map(bearing, lines)),
        "metres": delays.metres,
        "never_free": delays.never_free,
        "stretch": list(map(ranks.get, ids)),
        "area": [area + 1] * len(ids),
        "wkt": _shapes(delays),
    }
    for row, period in enumerate(delays.periods):
        passes = uses.totals.passes[row]
        columns = fixed | {
            "period": [period] * len(ids),
            "routes": [
                sorted({routes[use].name for use in own if passes[use]}) for own in delays.users
            ],
            "buses": delays.buses[row],
            "free_seconds": delays.mean[row] - delays.each_bus[row],
            "mean_seconds": delays.mean[row],
            "sd_seconds": delays.spread[row],
            "standing_seconds": np.where(delays.told[row], delays.standing[row], np.nan),
            "bus_hours_lost": delays.bus_hours[row].clip(0),
            "passenger_hours_lost": delays.passenger_hours[row].clip(0),
            "passes": delays.timed[row].astype(int),
        }
        arrays = [pa.array(columns[own.name], own.type, from_pandas=True) for own in SEGMENTS]
        order = np.argsort(-delays.bus_hours[row], kind="stable")
        yield pa.table(arrays, SEGMENTS).take(order[delays.timed[row, order] > 0])


def _shapes(delays: Delays) -> list[str]:
    simple = [shapely.LineString(xy).simplify(2) for xy in delays.plan.segments]
    points, line = shapely.get_coordinates(simple, return_index=True)
    placed = shapely.linestrings(delays.area.frame.from_metres(points), indices=line)
    return shapely.to_wkt(placed, rounding_precision=6).tolist()


def segments_geojson(table: pa.Table, synthetic: bool) -> dict[str, Any]:
    """A line for each row of the table."""
    shapes = table["wkt"].unique().to_pylist()
    lines = {own: shapely.get_coordinates(shapely.from_wkt(own)).tolist() for own in shapes}
    for index, column in enumerate(SEGMENTS):
        if column.type == _NUMBER:
            digits = 6 if column.name in ("lon", "lat") else 4
            table = table.set_column(index, column, pc.round(table[index], digits))
    return _features([(lines[row.pop("wkt")], row) for row in table.to_pylist()], synthetic)


def stretches_geojson(found: StreetFindings) -> dict[str, Any]:
    """A line for each stretch, with its rank."""
    rows = []
    for rank, stretch in enumerate(found.stretches, 1):
        about = {
            key: own
            for key, own in asdict(stretch).items()
            if key not in ("line", "reliefs", "area")
        }
        routes = [relief.route for relief in stretch.reliefs]
        rows.append((stretch.line, {"stretch": rank, "routes": routes} | about))
    return _features(rows, found.synthetic)


def _features(rows: Sequence[tuple[Any, dict[str, Any]]], synthetic: bool) -> dict[str, Any]:
    features = [
        {
            "type": "Feature",
            "properties": about | {"synthetic": synthetic},
            "geometry": {"type": "LineString", "coordinates": line},
        }
        for line, about in rows
    ]
    return {"type": "FeatureCollection", "features": features}


def corridors_table(corridors: Sequence[JointWait]) -> pa.Table:
    """A row for each direction and period."""
    return pa.Table.from_pylist(
        [asdict(own) | {"blame": own.blame} for own in corridors], CORRIDORS
    )
