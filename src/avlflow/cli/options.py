"""The options that say what to read and which pings to take, shared by the commands."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import click

from avlflow.errors import InputError
from avlflow.pings.settings import ROLES, DatasetSettings, SelectionSettings

_READING = (
    click.argument("paths", metavar="INPUT...", nargs=-1, required=True),
    click.option("--timezone", metavar="TZ", help="The service's time zone, such as America/Toronto."),
    click.option(
        "--column",
        "columns",
        metavar="ROLE=NAME",
        multiple=True,
        help=f"A column's name, or its number from 1. Roles: {', '.join(ROLES)}.",
    ),
    click.option(
        "--crs", metavar="CRS", help="The coordinate system of x and y, such as EPSG:27700, degrees-e6 or nmea."
    ),
    click.option("--metres-per-unit", type=float, help="The unit of planar x and y."),
    click.option("--origin", metavar="LON,LAT", help="Where planar (0, 0) lies."),
    click.option("--time-format", metavar="FORMAT", help="A pattern such as '%d/%m/%Y %H:%M', or seconds, or excel."),
    click.option("--year", type=int, help="The year, for a time format that has none."),
    click.option("--day-first/--month-first", default=None, help="How to read a date such as 01/02/2024."),
    click.option("--header/--no-header", default=None, help="Whether the first row names the columns."),
    click.option("--separator", metavar="CHAR", help="The character between fields, or tab or space."),
    click.option("--encoding", metavar="NAME", help="The text encoding, such as cp1250."),
    click.option("--trips", metavar="FILE", help="A GTFS feed, trips.txt or trips_performed that gives the routes."),
    click.option("--gtfs", metavar="FEED", multiple=True, help="The timetable, as a zip or a folder; may be repeated."),
)
_SELECTION = (
    click.option("--window", metavar="HH:MM-HH:MM", help="Local hours to analyse, such as 10:00-15:00."),
    click.option("--days", metavar="DAYS", help="Days of the week, such as mon-fri or sat,sun."),
    click.option("--dates", metavar="FIRST:LAST", help="Dates, such as 2016-12-12:2016-12-14; both are included."),
    click.option("--vehicles", metavar="A,B,...", help="Fleet numbers, for data that gives no routes."),
)
_STANDARD = (
    click.option(
        "--periods", metavar="NAME=HOURS,...", help="Such as am=07:00-10:00; by default, found from the data."
    ),
    click.option("--headway", type=float, metavar="SECONDS", help="The scheduled headway, where there is no GTFS."),
    click.option(
        "--on-time", metavar="EARLY:LATE", help="Seconds off the timetable that are on time.  [default: -60:300]"
    ),
    click.option("--changed-on", metavar="DATE", help="Compare the days before this date with the days from it."),
)


def _adding(options: tuple[Callable[[Any], Any], ...]) -> Callable[[Any], Any]:
    def decorate(command: Any) -> Any:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


reading_options = _adding(_READING)
selection_options = _adding(_SELECTION)
standard_options = _adding(_STANDARD)


def dataset_data(options: Mapping[str, Any]) -> dict[str, Any]:
    """The reading options that were given, checked, as plain `DatasetSettings` data with absolute paths."""
    data = _given(options, DatasetSettings.model_fields)
    data["paths"] = [str(Path(path).expanduser().absolute()) for path in data["paths"]]
    if "trips" in data:
        data["trips"] = str(Path(data["trips"]).expanduser().absolute())
    if "gtfs" in data:
        data["gtfs"] = [str(Path(feed).expanduser().absolute()) for feed in data["gtfs"]]
    if "columns" in data:
        data["columns"] = dict(map(_role_and_column, data["columns"]))
    if "origin" in data:
        try:
            lon, lat = map(float, data["origin"].split(","))
        except ValueError:
            raise InputError(f"--origin '{data['origin']}' is not of the form LON,LAT.") from None
        data["origin"] = [lon, lat]
    DatasetSettings.parse(data)
    return data


def selection_data(options: Mapping[str, Any]) -> dict[str, Any]:
    """The selection options that were given, checked, as plain `SelectionSettings` data without a route."""
    data = _given(options, ("window", "days", "dates", "vehicles"))
    if "vehicles" in data:
        data["vehicles"] = [name.strip() for name in data["vehicles"].split(",") if name.strip()]
    SelectionSettings.parse(data)
    return data


def standard_data(options: Mapping[str, Any]) -> dict[str, Any]:
    """The options that are a service's top-level keys."""
    return _given(options, ("periods", "headway", "on_time", "changed_on"))


def _given(options: Mapping[str, Any], keys: Any) -> dict[str, Any]:
    return {key: options[key] for key in keys if options.get(key) not in (None, ())}


def _role_and_column(assignment: str) -> tuple[str, str]:
    role, equals, column = assignment.partition("=")
    if not equals:
        raise InputError(f"--column '{assignment}' is not of the form ROLE=NAME, such as vehicle=bus_id.")
    role = role.strip().lower()
    return {"longitude": "lon", "latitude": "lat"}.get(role, role), column.strip()
