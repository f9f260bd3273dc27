"""The timetable that a synthetic town's buses work to, as a GTFS feed."""

from collections.abc import Iterator
from datetime import datetime, time, timedelta
from itertools import pairwise
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from avlflow.arrays import Floats
from avlflow.pings.frame import Frame
from avlflow.pings.gtfs import Row, clock, write_tables
from avlflow.synthetic.driving import TERMINUS_SPEED, duties
from avlflow.synthetic.plan import LaidOut, plan_line
from avlflow.synthetic.settings import SyntheticSettings

_TREES = (
    "Oak",
    "Elm",
    "Ash",
    "Birch",
    "Cedar",
    "Holly",
    "Maple",
    "Rowan",
    "Willow",
    "Alder",
    "Hazel",
)
_KINDS = ("Street", "Road", "Lane", "Square", "Park", "Bridge", "Hill")
_TIMEPOINTS = 4  # every so many stops


def write_gtfs(settings: SyntheticSettings, path: str | Path) -> None:
    """Write the feed of all the routes that `generate` drives."""
    agency = {"agency_name": "Synthetic buses", "agency_url": "https://example.org"}
    days = [settings.first_day + timedelta(day) for day in range(settings.days)]
    tables: dict[str, list[Row]] = {
        "agency": [agency | {"agency_timezone": settings.timezone}],
        "calendar_dates": [
            {"service_id": number, "date": f"{day:%Y%m%d}", "exception_type": 1}
            for number, day in enumerate(days)
        ],
    }
    zone = ZoneInfo(settings.timezone)
    noons = np.array([datetime.combine(day, time(12), zone).timestamp() for day in days])
    for number, line in enumerate([settings, *settings.others]):
        for table, row in _route(plan_line(line, settings), number, settings, noons - 12 * 3600):
            tables.setdefault(table, []).append(row)
    write_tables(tables, path)


def _route(
    plan: LaidOut, number: int, settings: SyntheticSettings, origins: Floats
) -> Iterator[tuple[str, Row]]:
    route = plan.line.route
    names = {"route_short_name": route, "route_long_name": "Synthetic"}
    yield "routes", {"route_id": route, **names, "route_type": 3}
    legs = list(_legs(plan))
    places = np.unique(np.concatenate([metres for metres, _ in legs]) % plan.cycle.length)
    points = Frame(*settings.centre()).from_metres(plan.cycle.at(places)).round(6)
    for index, (metres, (lon, lat)) in enumerate(zip(places, points.tolist(), strict=True)):
        name = _name(plan, metres, settings.stop_spacing, number)
        stop = {"stop_id": f"{number}-{index}", "stop_name": name, "stop_lat": lat, "stop_lon": lon}
        yield "stops", stop
    for count, (vehicle, due) in enumerate(_laps(plan, settings)):
        for way, (metres, seconds) in enumerate(legs):
            day = max(int(np.searchsorted(origins, due + seconds[0], "right")) - 1, 0)
            trip = {"trip_id": f"synthetic-{number}-{count}-{way}"}
            yield "trips", trip | {"route_id": route, "service_id": day, "block_id": vehicle}
            stops = np.searchsorted(places, metres % plan.cycle.length)
            stop_ids = [f"{number}-{index}" for index in stops]
            for call in _calls(stop_ids, due + seconds - origins[day]):
                yield "stop_times", trip | call


def _calls(stop_ids: list[str], seconds: Floats) -> Iterator[Row]:
    """A trip's stop times, from its seconds into the service day."""
    for order, (stop_id, second) in enumerate(zip(stop_ids, seconds, strict=True)):
        times = dict.fromkeys(("arrival_time", "departure_time"), clock(max(second, 0)))
        timepoint = int(order % _TIMEPOINTS == 0 or order == len(stop_ids) - 1)
        yield {**times, "stop_id": stop_id, "stop_sequence": order, "timepoint": timepoint}


def _laps(plan: LaidOut, settings: SyntheticSettings) -> Iterator[tuple[str, float]]:
    """Each lap's bus, and when it is due out of the first terminus patch."""
    cycle = sum(patch.mean for patch in plan.patches)
    for vehicle, due, end in duties(plan, settings):
        yield from ((vehicle, float(lap)) for lap in np.arange(due, max(end, due + 1), cycle))


def _legs(plan: LaidOut) -> Iterator[tuple[Floats, Floats]]:
    """From each terminus to the next: its stops' metres, and seconds from when the lap is due."""
    edges = plan.boundaries[1:]
    exits = np.r_[0, np.cumsum([patch.mean for patch in plan.patches[1:]])]
    ends = [index for index, patch in enumerate(plan.patches) if patch.terminus]
    ends.append(len(plan.patches))
    stands = pairwise([*plan.termini, plan.cycle.length])
    for (first, after), (start, end) in zip(pairwise(ends), stands, strict=True):
        leaves, enters = edges[first], edges[after - 1]
        stops = plan.stops[(plan.stops > leaves) & (plan.stops < enters)]
        departure = exits[first] - (leaves - start) / TERMINUS_SPEED
        arrival = exits[after - 1] + (end - enters) / TERMINUS_SPEED
        seconds = np.r_[departure, np.interp(stops, edges, exits), arrival]
        yield np.r_[start, stops, end], departure + plan.line.allowance * (seconds - departure)


def _name(plan: LaidOut, metres: float, spacing: float, route: int) -> str:
    """Stops on the two sides of a street share a name."""
    if plan.line.waypoints[0] != plan.line.waypoints[-1]:
        metres = min(metres, plan.cycle.length - metres)
    index = int(metres // spacing) + 30 * route
    return f"{_TREES[index % len(_TREES)]} {_KINDS[index % len(_KINDS)]}"
