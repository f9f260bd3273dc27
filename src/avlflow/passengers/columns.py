"""Which columns of a table hold counts, and of which bus, place and time.

No other column is ever read, so card numbers and the like go no further than their file.
"""

import re
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from avlflow.errors import suggestion
from avlflow.pings.names import name_rank, plain
from avlflow.pings.settings import DatasetSettings
from avlflow.pings.sheet import Columns, NoPingsError, Sheet
from avlflow.pings.values import filled, identifiers, numbers, texts


class Evidential(IntEnum):
    """What a row is. Where several kinds tell of the same people, only the first is used."""

    TOTALS = 0  # for a visit to a stop, or for a stop over some time
    EVENTS = 1  # at a door
    FARES = 2
    SIGHTING = 3  # a ping that says where a stop is, and counts nobody


_MEAN = "(total|sum|avg|average|mean|daily|weekday|num|numberof|nb|n|apc|raw|passengers?|psgr|pax)*"
_UNIT = "(count|total|sum|avg|average|mean|perday|daily)?"
_FLOWS = {
    "boardings": (
        "boardings?|boarded|boarders|boards?|ons?|ins?|entries|einsteiger|einstiege|montees"
        "|subidas|embarques|instappers",
        "fares|taps|tapins|validations|transactions|passengers|riders|ridership|pax|count",
    ),
    "alightings": (
        "alightings?|alighted|alighters|alights?|offs?|outs?|exits|tapouts|aussteiger|ausstiege"
        "|descentes|bajadas|desembarques|uitstappers",
    ),
}
_DOOR = r"(front|rear|back|middle|f|r|door\d)(door)?"
_NAMES = {  # the surest first
    "stop": ("stopid", "(bus)?stop(code|ref|no|number|pointref|pointid)?|(station|platform)id"),
    "load": ("(departure|departing|passenger|psgr|leaving)?load(count)?|onboard",),
    "name": ("(bus)?stop|name|station",),
    "direction": ("direction(id|name|ref)?|dir|richtung|sens|sentido",),
    "daytype": ("daytype|typeofday|dayofweek|weekday|serviceperiod|days?",),
    "event": ("eventtype",),
    "action": ("fareaction",),
    "amount": ("eventcount|numriders",),
    "unused": ("recorduse",),
    "scheduled_trip": ("tripidscheduled",),
    "route": ("routes|lines",),
    "time": (
        "(actual|service|observed)?depart(ure|ed)(time|at)?|dooropen|doorclose",
        "(transaction|tap|boarding|validation|stop|visit)(date)?(time|timestamp|at)",
    ),
    "arrival": ("(actual|service|observed)?arriv(al|ed)(time|at)?",),
    "hour": ("hour(ofday|beginning)?|hr",),
    "last_time": (
        r"(interval|period|bin|hour)?start(time)?|from|schedule\w*(departure|arrival)\w*",
    ),
}
_OF_A_FARE = re.compile(r"card|fare|^tap|ticket|transaction|token|validat")
_SURE_VEHICLE = 3  # the last rank of a name that can be nothing but a bus's


@dataclass(frozen=True)
class CountColumns:
    """The columns of one table of counts."""

    kind: Evidential
    roles: Columns
    boardings: tuple[str, ...] = ()  # these are added up, as there may be one for each door
    alightings: tuple[str, ...] = ()

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys([*self.roles.values(), *self.boardings, *self.alightings]))


def count_columns(sheet: Sheet, settings: DatasetSettings, known: Columns) -> CountColumns:
    """`known` are those that the table has as pings, if it is theirs."""
    roles = place_columns(sheet, settings) | known
    if not known:
        roles = _bus_and_time(sheet, settings) | roles
    flows = [_flow(sheet, settings, role) for role in _FLOWS]
    roles |= _matching(sheet, ("event", "action", "amount", "unused", "load"))
    roles |= _chosen(sheet, settings, ("load",))
    if flows[0]:
        people = sum(np.nan_to_num(numbers(sheet.sample[name])) for own in flows for name in own)
        singly = len(sheet.sample) > 20 and np.mean(people == 1) > 0.9
        roles = {role: name for role, name in roles.items() if role not in ("event", "action")}
        return CountColumns(Evidential.EVENTS if singly else Evidential.TOTALS, roles, *flows)
    if "event" in roles and "action" not in roles:
        return CountColumns(Evidential.EVENTS, roles)
    names = sheet.sample.column_names
    if "time" in roles and any(_OF_A_FARE.search(plain(name)) for name in names):
        return CountColumns(Evidential.FARES, roles)
    if sheet.layout.get("header") is False:
        raise NoPingsError(
            f"{sheet.source} does not name its columns; add a first row such as stop_id,boardings."
        )
    raise NoPingsError(
        f"{sheet.source} has no column of boardings among {', '.join(names[:30])}; "
        "name it with --column boardings=NAME."
    )


def place_columns(sheet: Sheet, settings: DatasetSettings) -> Columns:
    """Those that say which stop a row is of."""
    found = _matching(sheet, ("stop", "direction")) | _ranked(sheet, ("stop_name",))
    if not found.keys() & {"stop", "stop_name"} and (bare := _matching(sheet, ("name",))):
        found["stop_name"] = bare["name"]
    return found | _chosen(sheet, settings, ("stop", "stop_name"))


def _bus_and_time(sheet: Sheet, settings: DatasetSettings) -> Columns:
    found = _ranked(sheet, ("route", "trip", "date", "time", "vehicle"))
    if "vehicle" in found and not _is_vehicle(found["vehicle"]):
        del found["vehicle"]
    own = _matching(sheet, ("time", "arrival", "hour", "last_time", "daytype", "scheduled_trip"))
    found = _matching(sheet, ("route",)) | found | own | _position(sheet)
    found |= _chosen(sheet, settings, ("route", "trip", "date", "time", "vehicle"))
    if "daytype" in found and not weekdays_of(identifiers(sheet.sample[found["daytype"]])[0]).any():
        del found["daytype"]
    if found.get("date") == found.get("daytype"):
        found.pop("date", None)
    # A date alone passes for a time by its name, and a time for a date.
    if "time" in found and found["time"] == found.get("date"):
        del found["time"]
    spare = [found.pop(role) for role in ("arrival", "hour", "last_time") if role in found]
    if "time" not in found and spare:
        found["time"] = spare.pop(0)
    return found | ({"arrival": own["arrival"]} if own.get("arrival") in spare else {})


def _is_vehicle(name: str) -> bool:
    """A bare `id` numbers the rows, and a device may be a phone."""
    return (name_rank("vehicle", name) or 0) <= _SURE_VEHICLE or bool(
        re.search("vehicle|bus", plain(name))
    )


def _position(sheet: Sheet) -> Columns:
    bare = {re.sub("(?i)^stop[ _.]?", "", name): name for name in _filled(sheet)}
    for roles in (("lon", "lat"), ("x", "y"), ("position",)):
        found = {r: bare[n] for r in roles for n in bare if name_rank(r, n) is not None}
        if len(found) == len(roles):
            return found
    return {}


def _flow(sheet: Sheet, settings: DatasetSettings, role: str) -> tuple[str, ...]:
    if role in settings.columns:
        chosen = _chosen(sheet, settings, (role,))
        if not chosen and role == "boardings":
            given = str(settings.columns[role])
            hint = suggestion(given, sheet.sample.column_names)
            raise NoPingsError(f"{sheet.source} has no column '{given}' for boardings; {hint}")
        return tuple(chosen.values())
    # Those of a sample may all be empty, where few buses have a counter.
    names = [name for name in sheet.sample.column_names if _may_count(sheet, name)]
    for words in _FLOWS[role]:
        for name in names:
            if re.fullmatch(f"{_MEAN}({words}){_UNIT}", plain(name)):
                return (name,)
        by_door = rf"{_DOOR}({words})|({words})({_DOOR}|\d)"
        if doors := tuple(name for name in names if re.fullmatch(by_door, plain(name))):
            return doors
    return ()


def _may_count(sheet: Sheet, name: str) -> bool:
    column = sheet.sample[name]
    return 2 * np.isfinite(numbers(texts(column))).sum() >= filled(column)


def _filled(sheet: Sheet) -> list[str]:
    return [name for name in sheet.sample.column_names if filled(sheet.sample[name])]


def _matching(sheet: Sheet, roles: tuple[str, ...]) -> Columns:
    names = _filled(sheet)
    return {
        role: name
        for role in roles
        for pattern in reversed(_NAMES[role])
        for name in reversed(names)
        if re.fullmatch(pattern, plain(name))
    }


def _ranked(sheet: Sheet, roles: tuple[str, ...]) -> Columns:
    names, found = _filled(sheet), {}
    for role in roles:
        if ranks := [(rank, name) for name in names if (rank := name_rank(role, name)) is not None]:
            found[role] = min(ranks, key=lambda pair: pair[0])[1]
    return found


def _chosen(sheet: Sheet, settings: DatasetSettings, roles: tuple[str, ...]) -> Columns:
    """The columns that the user named, where this table has them. A number is of the pings'."""
    names, found = sheet.sample.column_names, {}
    spelled = {plain(name): name for name in names}
    for role in (role for role in roles if role in settings.columns):
        given = str(settings.columns[role])
        if given.isdecimal() and role in _FLOWS and 1 <= int(given) <= len(names):
            found[role] = names[int(given) - 1]
        elif plain(given) in spelled:
            found[role] = spelled[plain(given)]
    return found


_DAY_TYPES = {
    "w|wk|wkdy|weekdays?|workdays?|monfri|mondaytofriday": 0b0011111,
    "weekends?|satsun": 0b1100000,
    "mon(day)?": 1,
    "tue(sday)?": 2,
    "wed(nesday)?": 4,
    "thu(rsday)?": 8,
    "fri(day)?": 16,
    "a|sat(urdays?)?": 32,
    r"u|sun(day\w*)?": 64,
}


def weekdays_of(day_types: list[str]) -> np.ndarray:
    """For each, a bit for each day of the week from Monday; 0 if it names none."""
    found = (
        next((days for words, days in _DAY_TYPES.items() if re.fullmatch(words, plain(own))), 0)
        for own in day_types
    )
    return np.fromiter(found, np.uint8)
