"""Where on the street a bus is held, when the model holds it at the end of a patch."""

import numpy as np
import pyarrow as pa

from avlflow.advice.results import HoldingPoint
from avlflow.mapping.line import lengths
from avlflow.mapping.route import Route
from avlflow.patches.naming import NEAR, direction_of
from avlflow.patches.patches import Patches
from avlflow.pings.frame import Frame


def holding_points(
    route: Route, patches: Patches, frame: Frame, stops: pa.Table
) -> tuple[HoldingPoint, ...]:
    """For each patch: its stand or its last stop, or else the spot at which it ends."""
    stops = stops.select(["name", "patch", *frame.axes]).drop_null()
    points = np.column_stack([np.asarray(stops[axis], float) for axis in frame.axes])
    xy, names = frame.to_metres(points), stops["name"].to_pylist()
    line, stands = route.line, np.array([terminus.stand for terminus in route.termini])
    found = []
    for patch, (start, end) in enumerate(
        zip(patches.edges[:-1], patches.edges[1:], strict=True), 1
    ):
        terminus = bool(patches.terminus[patch - 1])
        metres = (
            stands[np.abs(line.offset(stands - (start + end) / 2)).argmin()] if terminus else end
        )
        spot = line.at(np.array([metres]))
        away = lengths(xy - spot) + np.where(np.asarray(stops["patch"]) == patch, 0, NEAR / 2)
        stop = int(away.argmin()) if len(away) and away.min() <= NEAR else None
        x, y = (frame.from_metres(spot)[0] if stop is None else points[stop]).round(6).tolist()
        degrees = frame.lon is not None
        place = (stop is not None and names[stop]) or (
            f"{y:.5f}, {x:.5f}" if degrees else f"x {x:.0f}, y {y:.0f}"
        )
        way = "terminus" if terminus else direction_of(route, frame, start, end)
        found.append(HoldingPoint(patch, f"{place} ({way})", stop is not None, x, y))
    return tuple(found)
