"""The name of the place that some routes serve, from the gazetteer that a library carries."""

from collections.abc import Sequence

import numpy as np

from avlflow.pings.frame import Frame

_CITY, _TOWN = 50_000, 1_000  # inhabitants
_NEAR = 0.2  # degrees of latitude


def place_name(frames: Sequence[Frame]) -> str | None:
    """The largest city that lies nearest to one of them, or else town; None on a plane of its own."""
    centres = [(own.lat, own.lon) for own in frames if own.lat is not None and own.lon is not None]
    if not centres:
        return None
    import reverse_geocode  # slow to load

    for least in (_CITY, _TOWN):
        nearest = zip(centres, reverse_geocode.search(centres, least), strict=True)
        near = [place for centre, place in nearest if _apart(centre, place) < _NEAR]
        if near:
            largest = max(near, key=lambda place: place["population"])
            return f"{largest['city']}, {largest['country']}"
    lat, lon = centres[0]
    return f"{abs(lat):.2f}°{'NS'[lat < 0]} {abs(lon):.2f}°{'EW'[lon < 0]}"


def _apart(centre: tuple[float, float], place: dict) -> float:
    east = ((place["longitude"] - centre[1] + 180) % 360 - 180) * np.cos(np.radians(centre[0]))
    return float(np.hypot(east, place["latitude"] - centre[0]))
