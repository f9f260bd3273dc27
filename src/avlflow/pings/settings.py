"""Where a dataset is and how to read it, and which of its pings make one service."""

import codecs
import re
import zoneinfo
from datetime import date
from typing import Any, ClassVar, Self

from pydantic import field_validator, model_validator

from avlflow.errors import suggestion
from avlflow.settings import Settings, setting

OPTIONAL_ROLES = ("date", "poll_time", "route", "trip", "stop_name")
ROLES = ("vehicle", "time", *OPTIONAL_ROLES, "lon", "lat", "x", "y", "position")
COUNT_ROLES = ("boardings", "alightings", "load", "stop")  # which only passenger counts have
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
_DAY_GROUPS = {
    "weekday": "mon-fri",
    "weekdays": "mon-fri",
    "weekend": "sat-sun",
    "weekends": "sat-sun",
}


class DatasetSettings(Settings):
    """AVL files. Whatever is not given is found from the files."""

    fewest_numbers: ClassVar[int] = 2  # in a row of text, which tells it from a header or a title

    paths: tuple[str, ...] = setting((), "Files or folders of pings.")
    columns: dict[str, int | str] = setting(
        {},
        f"A column's name, or its number from 1, for any of: {', '.join(ROLES + COUNT_ROLES)}. "
        "`none` ignores an optional one.",
    )
    header: bool | None = setting(None, "Whether delimited text has a row of column names.")
    separator: str | None = setting(None, "The character between fields, or `tab` or `space`.")
    encoding: str | None = setting(None, "The text encoding, such as `cp1250`.")
    time_format: str | None = setting(
        None,
        "A `strptime` pattern such as `%d/%m/%Y %H:%M`; "
        "`seconds` since 1970 or the `date` column; or `excel` days.",
    )
    year: int | None = setting(
        None, "The year, for a `time_format` that has none.", ge=1970, le=2099
    )
    day_first: bool | None = setting(
        None, "Whether 01/02/2024 is 1 February (true) or 2 January (false)."
    )
    timezone: str | None = setting(
        None, "The IANA zone of the service, and of times that state none."
    )
    crs: str | None = setting(
        None,
        "The coordinate system, such as `EPSG:27700`, `degrees-e6` or `nmea`.",
    )
    metres_per_unit: float | None = setting(
        None, "The size of one unit of planar x and y; 1 if not given.", unit="m", gt=0
    )
    origin: tuple[float, float] | None = setting(
        None, "The longitude and latitude of planar (0, 0), with y pointing north.", unit="degrees"
    )
    trips: str | None = setting(
        None,
        "A GTFS `trips.txt` or feed, or TIDES `trips_performed`, that is not beside the pings.",
    )
    gtfs: tuple[str, ...] = setting(
        (),
        "GTFS timetables, as zips or folders. They also give the time zone and each trip's route.",
    )
    synthetic: bool = setting(False, "Label every result from this dataset as synthetic.")

    @field_validator("paths", "gtfs", mode="before")
    @classmethod
    def _one_or_many(cls, paths: Any) -> Any:
        return [str(path) for path in (paths if isinstance(paths, list | tuple) else [paths])]

    @field_validator("columns")
    @classmethod
    def _known_roles(cls, columns: dict[str, int | str]) -> dict[str, int | str]:
        for role in columns:
            if role not in ROLES + COUNT_ROLES:
                hint = suggestion(role, ROLES + COUNT_ROLES)
                raise ValueError(f"'{role}' is not something that a column can hold; {hint}")
        if columns.keys() & {"lon", "lat"} and columns.keys() & {"x", "y"}:
            raise ValueError("name either lon and lat, or x and y.")
        return columns

    @field_validator("separator")
    @classmethod
    def _one_character(cls, given: str | None) -> str | None:
        separator = given and _SEPARATOR_NAMES.get(given, given)
        if separator is None:
            return None
        if len(separator) != 1 or not separator.isascii() or separator in '"\r\n':
            raise ValueError(f"{given!r} is not one character, `tab` or `space`.")
        return separator

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            if name is None:
                return None
            "a".encode(name)  # refuses codecs such as zip, which are not for text
            return codecs.lookup(name).name
        except LookupError:
            raise ValueError(
                f"'{name}' is not a text encoding; try utf-8, utf-16 or cp1252."
            ) from None

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        try:
            return None if name is None else zoneinfo.ZoneInfo(name).key
        except (KeyError, ValueError, OSError):
            zones = sorted(zoneinfo.available_timezones())
            city = str(name).lower().replace(" ", "_")
            same_city = (zone for zone in zones if zone.lower().endswith(f"/{city}"))
            meant = next(same_city, str(name))
            raise ValueError(f"'{name}' is not a time zone; {suggestion(meant, zones)}") from None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.crs and (self.metres_per_unit or self.origin):
            raise ValueError(
                "give either crs, or metres_per_unit and origin; a crs has its own unit and origin."
            )
        if self.origin and (abs(self.origin[0]) > 180 or abs(self.origin[1]) > 90):
            raise ValueError(
                f"origin {list(self.origin)} is not a longitude followed by a latitude."
            )
        if self.time_format not in (None, "seconds", "excel") and "%" not in str(self.time_format):
            raise ValueError(
                "time_format should be `seconds`, `excel` or a pattern such as '%d/%m/%Y %H:%M:%S'."
            )
        pattern = self.time_format or ""
        if "%" in pattern and not re.search("%[YyGc]", pattern) and not self.year:
            raise ValueError("time_format has no year; give it as `year` (--year).")
        return self


class SelectionSettings(Settings):
    """The pings of one service."""

    route: str | None = setting(None, "The route, as the data names it.")
    vehicles: tuple[str, ...] = setting(
        (), "Fleet numbers, for data that does not say which route a bus is on."
    )
    window: str | None = setting(
        None, "Local hours, such as `10:00-15:00`; `22:00-02:00` ends on the next day."
    )
    days: str | None = setting(
        None, "Days of the week on which the window starts, such as `mon-fri` or `sat,sun`."
    )
    dates: str | None = setting(
        None, "First and last date, such as `2016-12-12:2016-12-14`, or one date."
    )
    margin: float = setting(
        3600, "How far beyond the window a bus is followed.", unit="s", ge=0, le=86400
    )

    @field_validator("days", mode="before")
    @classmethod
    def _list_of_days(cls, days: Any) -> Any:
        return ",".join(map(str, days)) if isinstance(days, list | tuple) else days

    @model_validator(mode="after")
    def _readable(self) -> Self:
        self.hours(), self.weekdays(), self.date_range()
        return self

    def hours(self) -> tuple[int, int]:
        """The window's start and end in seconds of the clock from the start of its day."""
        if self.window is None:
            return 0, 86400
        clock = r"\s*([0-3]?\d)(?::([0-5]\d))?(?::([0-5]\d))?\s*"
        match = re.fullmatch(f"{clock}[-–]{clock}", self.window)
        if match:
            parts = [int(part or 0) for part in match.groups()]
            start, end = _seconds(*parts[:3]), _seconds(*parts[3:])
            end += 86400 * (end < start)
            if start < 86400 and 0 < end - start <= 86400:
                return start, end
        raise ValueError(
            f"window '{self.window}' should be two different times of day, such as 10:00-15:00."
        )

    def weekdays(self) -> set[int]:
        """The chosen days, with Monday as 0."""
        chosen: set[int] = set()
        days = "mon-sun" if self.days is None else self.days
        for part in days.lower().replace(" ", "").split(","):
            first, dash, last = _DAY_GROUPS.get(part, part).partition("-")
            start, end = _weekday(first), _weekday(last if dash else first)
            chosen.update((start + step) % 7 for step in range((end - start) % 7 + 1))
        return chosen

    def date_range(self) -> tuple[date, date]:
        """The first and last date; either may be left open, as in `2016-12-12:`."""
        first, colon, last = (self.dates or ":").replace(" ", "").partition(":")
        last = last if colon else first
        try:
            start = date.fromisoformat(first) if first else date.min
            end = date.fromisoformat(last) if last else date.max
        except ValueError:
            raise ValueError(
                f"dates '{self.dates}' should be like 2016-12-12:2016-12-14, or one date."
            ) from None
        if end < start:
            raise ValueError(f"dates '{self.dates}' end before they start.")
        return start, end

    def period(self) -> str:
        """The chosen times in words; empty when all are taken."""
        return ", ".join(part for part in (self.window, self.days, self.dates) if part)


def _seconds(hour: int, minute: int, second: int) -> int:
    return hour * 3600 + minute * 60 + second


def _weekday(name: str) -> int:
    for number, day in enumerate(WEEKDAYS):
        if len(name) >= 2 and day.startswith(name):
            return number
    raise ValueError(
        f"days: '{name}' is not a day of the week; write, for example, mon-fri or sat,sun."
    )
