"""What to call a piece of street, and which way it runs."""

import numpy as np

from avlflow.arrays import Floats
from avlflow.network.members import BusRoute
from avlflow.patches.naming import bound, kilometres


def bearing(xy: Floats) -> float:
    """From the first point to the last, in degrees clockwise from north."""
    east, north = xy[-1] - xy[0]
    return float(np.degrees(np.arctan2(east, north)) % 360)


def street_name(own: BusRoute, start: float, end: float) -> str:
    """By the stops at its ends, or else by its kilometres along a route."""
    ends = [name for name in dict.fromkeys(map(own.stop_near, (start, end))) if name]
    place = " to ".join(ends) if len(ends) == 2 else f"route {own.name}, {kilometres(start, end)}"
    if len(ends) == 1:
        place = f"near {ends[0]} ({place})"
    if own.frame.lon is None:  # planar data need not have north at the top
        return place
    first, last = own.route.line.at(np.array([start, end]))
    return f"{place}, {bound(last - first)}"
