"""The two coordinates of each row, from two columns or from one."""

import re
from functools import cache
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from avlflow.arrays import Bools, Floats
from avlflow.errors import InputError
from avlflow.pings.names import plain
from avlflow.pings.values import flat, identifiers, numbers, texts

_PAIR = r"^(?P<open>\[?)[^\d-]*(?P<a>-?\d+\.\d+)[,; ]+(?P<b>-?\d+\.\d+)"
_WKT = r"(?i)^(srid=\d+;)?\s*(multi)?point"
_HEX_WKB = r"(?i)^(\\x|0x)?0[01][0-9a-f]{40,}$"
_BARE = r"^(?P<a>-?\d+(?:\.\d+)?)[,\s]+(?P<b>-?\d+(?:\.\d+)?)"
# Writers differ on which comes first under these names; a URN or URL of the same code settles it.
_EITHER_ORDER = re.compile(r"((epsg:?)?4326|wgs ?-?84)?", re.I)


def coordinates(table: pa.Table, columns: dict[str, str]) -> Floats:
    """x and y, shape (2, n), as they are written; NaN where they cannot be read."""
    if "position" in columns:
        return split_points(table[columns["position"]], columns["position"])
    east, north = ("lon", "lat") if "lon" in columns else ("x", "y")
    axes = [flat(table[columns[east]]), flat(table[columns[north]])]
    if axes[0].type == axes[1].type:  # together, since one may show how both group their digits
        both = numbers(pa.concat_arrays(axes)).reshape(2, -1)
    else:
        both = np.array([numbers(axis) for axis in axes])
    for axis, role, letter in zip(both, ("east_west", "north_south"), "WS", strict=True):
        if role in columns:
            negative = _matches(texts(table[columns[role]]), letter)
            axis[negative] = -np.abs(axis[negative])
    return both


def in_named_systems(x: Floats, y: Floats, table: pa.Table, columns: dict[str, str]) -> None:
    """Convert, in place, the rows whose system is named beside them, as by SIRI's `srsName`."""
    names, which = identifiers(table[columns["srs"]])
    for number, name in enumerate(names):
        if _EITHER_ORDER.fullmatch(name):
            continue
        rows = which == number
        transformer, north_first = _named_system(name)
        if "position" in columns:
            pair = pc.extract_regex(texts(table[columns["position"]]).filter(rows), _BARE).flatten()
            east, north = map(numbers, pair[::-1] if north_first else pair)
            x[rows], y[rows] = np.where(np.isnan(east), [x[rows], y[rows]], [east, north])
        if not transformer.source_crs.is_geographic:
            rows &= (np.abs(x) > 180) | (np.abs(y) > 90)  # `Longitude` may be degrees regardless
        x[rows], y[rows] = transformer.transform(x[rows], y[rows])
    x[~(np.isfinite(x) & np.isfinite(y))] = np.nan


def states_order(systems: pa.ChunkedArray) -> bool:
    """Whether a column of systems' names says which coordinate comes first."""
    return not any(map(_EITHER_ORDER.fullmatch, identifiers(systems)[0]))


@cache
def _named_system(name: str) -> tuple[Any, bool]:
    """A transformer from east and north to degrees, and whether pairs are written north first."""
    import pyproj

    code = re.sub(r"(?i).*crs:?84$", "OGC:CRS84", re.sub(r".*epsg\.xml#", "EPSG:", name))
    try:
        crs = pyproj.CRS(code)
    except pyproj.exceptions.ProjError:
        raise InputError(
            f"The pings name the coordinate system '{name[:80]}', which is not known; "
            "give --crs a code such as EPSG:25833."
        ) from None
    by_authority = crs.is_geographic or code.lower().startswith(("urn:", "http"))
    north_first = by_authority and crs.axis_info[0].direction == "north"
    return pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True), north_first


def split_points(column: pa.ChunkedArray, name: str) -> Floats:
    """x and y, shape (2, n), from geometry in any of its encodings, or from a pair of numbers."""
    import shapely

    array = flat(column)
    if pa.types.is_binary(array.type) or pa.types.is_large_binary(array.type):
        cells = array.to_numpy(zero_copy_only=False)
        return _of_points(shapely.from_wkb(cells, on_invalid="ignore"))
    if pa.types.is_nested(array.type):
        array = pa.array([str(cell) for cell in array.to_pylist()], pa.string())
    text = pc.replace_substring_regex(texts(array), "[\xa0\u202f]", " ")
    both = _pairs(text, name)
    encodings = (
        (_WKT, shapely.from_wkt),
        (_HEX_WKB, shapely.from_wkb),
        (r"^\{", shapely.from_geojson),
    )
    for pattern, parse in encodings:
        if (chosen := _matches(text, pattern)).any():
            cells = pc.replace_substring_regex(text.filter(chosen), r"(?i)^(srid=\d+;|\\x|0x)", "")
            cells = pc.replace_substring(cells, "'", '"')  # as Python prints a dictionary
            found = _of_points(parse(cells.to_numpy(zero_copy_only=False), on_invalid="ignore"))
            if pattern == _WKT:  # what is nearly WKT, such as POINT(1.5, 2.5), still has x first
                found = np.where(np.isnan(found), _pairs(cells, "lon"), found)
            both[:, chosen] = found
    return both


def has_bare_pairs(column: pa.ChunkedArray) -> bool:
    """Whether a column has positions whose order no standard settles."""
    return bool(_matches(texts(column), r"^[(\[ ]*-?\d+\.\d+[,; ]").any())


def _pairs(text: pa.Array, name: str) -> Floats:
    """People write the latitude first, and GeoJSON's brackets have it second; a name may say."""
    bracket, first, second = pc.extract_regex(text, _PAIR).flatten()
    both = np.array([numbers(first), numbers(second)])
    if "latl" in plain(name):
        return both[::-1]
    x_first = plain(name).startswith(("lon", "lng")) or "lonlat" in plain(name)
    geojson = plain(name).endswith(("coordinates", "geometry")) & _matches(bracket, r"\[")
    return np.where(x_first | geojson, both, both[::-1])


def _of_points(shapes: np.ndarray) -> Floats:
    import shapely

    both = np.full((2, len(shapes)), np.nan)
    single = shapely.get_num_coordinates(shapes) == 1
    both[:, single] = shapely.get_coordinates(shapes[single]).T
    return both


def _matches(text: pa.Array, pattern: str) -> Bools:
    return np.asarray(pc.match_substring_regex(text, pattern).fill_null(False))
