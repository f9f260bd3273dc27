"""Columns that no setting names, but which qualify those that have a role."""

import re
from itertools import pairwise

from avlflow.pings.names import name_rank, plain
from avlflow.pings.sheet import Columns, Sheet
from avlflow.pings.values import filled, texts

SPARE = "spare vehicle "  # the start of the key of each column that may stand in for a missing id
MODIFIED = "modified "  # likewise for those that name a trip on a planned detour, in GTFS-Realtime
_NAMES = {  # the surest first
    "service_date": ("servicedate", "date"),
    "scheduled_trip": ("tripidscheduled",),
    "status": ("triptype", "inservice", "(is|trip)revenue"),
    "start_date": (r"\w*vehicletripstartdate", r"(\w*trip)?startdate", "dataframeref(value)?"),
    "start_time": (
        r"\w*vehicletripstarttime",
        r"(\w*trip)?starttime",
        r"\w*originaimeddeparturetime",
    ),
    "relationship": (r"(\w*trip)?schedulerelationship",),
    MODIFIED + "trip": (r"\w*affectedtripid",),
    MODIFIED + "start_date": (r"\w*modifiedtripstartdate",),
    MODIFIED + "start_time": (r"\w*modifiedtripstarttime",),
    "srs": (r"(\w*vehiclelocation)?(coordinates)?srsname", r"\w*gmlcoordinateformat"),
    # Not `operator_id`, which in TIDES is the driver. SIRI's LineRef is unique to an operator.
    "operator": ("operatorref(value)?", "operator(noc|code)?|oper|agency(id)?", "lineref(value)?"),
}


def find_companions(sheet: Sheet, columns: Columns) -> Columns:
    """A sheet's other useful columns, given those that have a role."""
    names = sheet.sample.column_names
    found = _hemispheres(sheet, columns)
    for role, patterns in _NAMES.items():
        fitting = (
            name
            for pattern in patterns
            for name in names
            if any(re.fullmatch(pattern, plain(end)) for end in _endings(name))
            and "stoptimeupdate" not in plain(name)  # a stop has a `schedule_relationship` too
        )
        if name := next(fitting, None):
            found[role] = name
    if "scheduled_trip" in found and not filled(sheet.sample[found["scheduled_trip"]]):
        del found["scheduled_trip"]
    if MODIFIED + "trip" in found and "trip" not in columns:
        found["trip"] = found[MODIFIED + "trip"]
    if "operator" in found and found["operator"] == columns.get("route"):
        del found["operator"]
    if "vehicle" in columns:
        ranked = [(rank, n) for n in names if (rank := name_rank("vehicle", n)) is not None]
        found |= {SPARE + name: name for _, name in sorted(ranked) if name not in columns.values()}
    return found


def _endings(name: str) -> list[str]:
    parts = name.split(".")
    return ["".join(parts[start:]) for start in range(len(parts))]


def _hemispheres(sheet: Sheet, columns: Columns) -> Columns:
    """NMEA has no signs: it follows each coordinate with a column of N or S, and E or W."""
    names, found = sheet.sample.column_names, {}
    following = dict(pairwise(names))
    for axis, role, letters in (("lon", "east_west", "EW"), ("lat", "north_south", "NS")):
        name = following.get(columns.get(axis))
        if not name or not filled(sheet.sample[name]):
            return {}
        if not set(texts(sheet.sample[name]).to_pylist()) <= {"", *letters}:
            return {}
        found[role] = name
    return found
