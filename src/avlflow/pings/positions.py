"""Coordinates: from the input's system to longitude and latitude (or metres), and their faults."""

import math
import re
from dataclasses import dataclass
from importlib import resources

import numpy as np

from avlflow.arrays import Bools, Floats
from avlflow.errors import InputError
from avlflow.pings.frame import Frame
from avlflow.pings.settings import DatasetSettings

CHUNK = 1 << 20
_BUS_LATITUDES = (-56.0, 71.5)  # Tierra del Fuego to the North Cape
# Other ways of writing degrees, which `crs` can name: how many go to a degree, and in words.
_SCALED = {
    "degrees-e6": (1e6, "millionths of a degree"),
    "degrees-e7": (1e7, "ten-millionths of a degree"),
    "milliarcseconds": (3.6e6, "thousandths of a second of arc"),
    "degrees-e5": (1e5, "hundred-thousandths of a degree"),
    "nmea": (100.0, "degrees and minutes (5207.2 is 52° 7.2')"),
}
_BEYOND_GRIDS = 2.1e7  # no map projection has metres this large
_SAME_REGION = 12.0  # degrees from the city that a time zone is named after
_SAME_NETWORK = 1.5  # degrees from the middle of the data


@dataclass(frozen=True)
class System:
    """What a dataset's coordinates turned out to be."""

    description: str
    geographic: bool
    notes: tuple[str, ...] = ()


def to_common_system(x: Floats, y: Floats, roles: set[str], settings: DatasetSettings) -> System:
    """Convert in place to longitude and latitude, or to metres where the plane's place is unknown.

    Positions that cannot be real become NaN.
    """
    step = len(x) // 100_000 + 1
    placed = _placed(x[::step], y[::step])
    centre = [float(np.median(axis[::step][placed])) if placed.any() else 0.0 for axis in (x, y)]
    like_degrees = _like_degrees(*centre)
    if (settings.crs or "").lower() in _SCALED:
        return _from_scaled(x, y, str(settings.crs).lower(), [], settings)
    if settings.crs:
        _from_crs(x, y, settings.crs, degrees=like_degrees and "x" not in roles)
        return System(settings.crs, True)
    if settings.metres_per_unit or settings.origin:
        return _from_plane(x, y, settings)
    if "x" in roles and not (like_degrees and _is_small(x, y, step)):
        return _from_plane(x, y, settings)
    if like_degrees:
        doubt = "x and y look like degrees; if they are planar, give --metres-per-unit."
        notes = [doubt] if "x" in roles else []
        return _from_degrees(x, y, notes, settings)
    scale = _evident_scale(np.array([x[::step], y[::step]])[:, placed], centre, settings.timezone)
    positions = f"Positions such as ({centre[0]:.10g}, {centre[1]:.10g})"
    if scale is None:
        raise InputError(
            f"{positions} are not degrees of longitude and latitude; "
            f"give their system with --crs (a code such as EPSG:27700, or {', '.join(_SCALED)}), "
            "or their unit with --metres-per-unit."
        )
    note = f"{positions} were read as {_SCALED[scale][1]}; if the bounds look wrong, give --crs."
    return _from_scaled(x, y, scale, [note], settings)


def _from_degrees(x: Floats, y: Floats, notes: list[str], settings: DatasetSettings) -> System:
    notes += _unswap(x, y, None if {"lon", "x"} & settings.columns.keys() else settings.timezone)
    for part in _chunks(len(x)):
        east, north = np.abs(x[part]), np.abs(y[part])
        x[part][(east > 180) | (north > 90) | ((east < 1e-3) & (north < 1e-3))] = np.nan
    return System("longitude and latitude", True, tuple(notes))


def _from_scaled(
    x: Floats, y: Floats, scale: str, notes: list[str], settings: DatasetSettings
) -> System:
    for axis in (x, y):
        axis /= _SCALED[scale][0]
        if scale == "nmea":
            for part in _chunks(len(axis)):
                minutes, degrees = np.modf(axis[part])
                axis[part] = degrees + minutes / 0.6
    return _from_degrees(x, y, notes, settings)


def _evident_scale(sample: Floats, centre: list[float], timezone: str | None) -> str | None:
    """How numbers that are too large for degrees are written; None if it is not plain."""
    size = max(map(abs, centre))
    city = _zone_city(timezone) if timezone else None
    if size > _BEYOND_GRIDS and np.all(sample % 1 == 0):
        options = ["degrees-e6", "degrees-e7", "milliarcseconds"]
    else:
        options = ["nmea"] if np.mean(np.abs(sample) % 100 < 60) > 0.99 else []
    places = {scale: np.divide(centre, _SCALED[scale][0]) for scale in options}
    places = {scale: place for scale, place in places.items() if _like_degrees(*place)}
    if city is None:
        return next(iter(places), None)
    away = {s: min(math.dist(p, city), math.dist(p[::-1], city)) for s, p in places.items()}
    return min((s for s in away if away[s] < 2 * _SAME_REGION), key=away.__getitem__, default=None)


def _like_degrees(*centre: float) -> bool:
    return max(map(abs, centre)) <= 180 and min(map(abs, centre)) <= 90


def _chunks(count: int) -> list[slice]:
    return [slice(start, start + CHUNK) for start in range(0, count, CHUNK)]


def _placed(x: Floats, y: Floats) -> Bools:
    return np.asarray(((x != 0) | (y != 0)) & np.isfinite(x) & np.isfinite(y))


def _is_small(x: Floats, y: Floats, step: int) -> bool:
    quartiles = np.nanpercentile([x[::step], y[::step]], [25, 75], axis=1)
    return bool(np.ptp(quartiles, axis=0).max() < _SAME_NETWORK)


def _from_crs(x: Floats, y: Floats, name: str, degrees: bool) -> None:
    import pyproj

    try:
        crs = pyproj.CRS(name)
        transformer = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
    except pyproj.exceptions.ProjError:
        raise InputError(
            f"'{name}' is not a known coordinate system; give --crs a code such as EPSG:27700."
        ) from None
    if degrees and not crs.is_geographic:
        raise InputError(
            f"The positions are longitudes and latitudes already, not {name}; leave out --crs."
        )
    x[(x == 0) & (y == 0)] = np.nan
    transformer.transform(x, y, inplace=True)
    x[~((np.abs(x) <= 180) & (np.abs(y) <= 90))] = np.nan


def _from_plane(x: Floats, y: Floats, settings: DatasetSettings) -> System:
    unit = settings.metres_per_unit or 1.0
    x *= unit
    y *= unit
    x[(np.abs(x) > 1e10) | (np.abs(y) > 1e10)] = np.nan
    description = f"planar x and y in units of {unit:g} m"
    if settings.origin is None:
        guess = "x and y were taken as metres; if they are not, give --crs or --metres-per-unit."
        return System(description, False, () if settings.metres_per_unit else (guess,))
    frame = Frame(*settings.origin)
    for part in _chunks(len(x)):
        x[part], y[part] = frame.from_metres(np.column_stack([x[part], y[part]])).T
    return System(f"{description} from {list(settings.origin)}", True)


def _unswap(lon: Floats, lat: Floats, timezone: str | None) -> list[str]:
    """Put right the rows, some or all, that have latitude and longitude the wrong way round."""
    step = len(lon) // 20_000 + 1
    sample = np.column_stack([lon[::step], lat[::step]])
    sample = sample[_placed(*sample.T)]
    if len(sample) == 0:
        return []
    cells, counts = np.unique(np.round(sample), axis=0, return_counts=True)
    centre = np.median(sample[(np.round(sample) == cells[counts.argmax()]).all(axis=1)], axis=0)
    east, north = centre[::-1] if is_swapped(centre[0], centre[1], timezone) else centre
    overlaps_mirror_image = abs(east - north) <= 2 * _SAME_NETWORK
    if overlaps_mirror_image and east == centre[0]:
        return []
    count = 0
    for part in _chunks(len(lon)):
        x, y = lon[part], lat[part]
        swapped = (np.abs(x - north) < _SAME_NETWORK) & (np.abs(y - east) < _SAME_NETWORK)
        x[swapped], y[swapped] = y[swapped], x[swapped]
        count += swapped.sum()
    note = f"Latitude and longitude were swapped in {count:,} rows, and put right."
    return [note] if count else []


def is_swapped(lon: float, lat: float, timezone: str | None) -> bool:
    """Whether a place makes sense only with its coordinates the other way round."""
    city = _zone_city(timezone) if timezone else None
    if city:
        as_given = np.hypot(lon - city[0], lat - city[1])
        swapped = np.hypot(lat - city[0], lon - city[1])
        if min(as_given, swapped) < _SAME_REGION:
            return bool(as_given > max(2 * swapped, _SAME_REGION))
    south, north = _BUS_LATITUDES
    return south <= lon <= north and not south <= lat <= north


def _zone_city(timezone: str) -> tuple[float, float] | None:
    """The longitude and latitude, to a degree, of the city that a zone is named after."""
    table = resources.files("tzdata").joinpath("zoneinfo", "zone.tab").read_text(encoding="utf-8")
    match = re.search(rf"\t([-+]\d\d)\d+([-+]\d\d\d)\d+\t{re.escape(timezone)}\s", table)
    return (float(match[2]), float(match[1])) if match else None
