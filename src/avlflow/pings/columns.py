"""Which column holds what: as the user says, else by name if content agrees, else by content."""

import re
from dataclasses import dataclass
from itertools import permutations

import numpy as np
import pyarrow.compute as pc

from avlflow.errors import InputError, suggestion
from avlflow.pings import values
from avlflow.pings.names import is_of_something_else, name_rank, plain, words
from avlflow.pings.points import has_bare_pairs, split_points, states_order
from avlflow.pings.positions import is_swapped
from avlflow.pings.settings import OPTIONAL_ROLES, ROLES, DatasetSettings
from avlflow.pings.sheet import Columns, NoPingsError, Sheet
from avlflow.pings.times import DAY, TimeReader, is_clock_only, is_rounded

_MAY_BE_ROUTE = re.compile(
    r"(?!.*\b(type|colou?r|dir|direction|dist|distance|length|url|order|on|off|en|along) )"
    r".*(route|\bline)"
)


def find_columns(sheet: Sheet, settings: DatasetSettings) -> Columns:
    """The column of each role that a sheet has."""
    own = {role: given for role, given in settings.columns.items() if role in ROLES}
    named = {role: _resolve(sheet, role, given) for role, given in own.items()}
    found = {role: name for role, name in named.items() if name}
    finder = _Finder(sheet, settings, found, set(named))
    finder.find_position()
    finder.find_time()
    finder.find_identifiers()
    return finder.found


def doubts(sheet: Sheet, columns: Columns, settings: DatasetSettings) -> list[str]:
    """Notes on the choices that could well have gone another way."""
    notes = []
    sample = sheet.sample
    route = columns.get("route")
    if "route" not in settings.columns and (route is None or name_rank("route", route)):
        used = {name for role, name in columns.items() if role in ROLES}
        others = [name for name in sample.column_names if name not in used]
        if route:
            rivals = [name for name in others if name_rank("route", name) is not None]
        else:
            rivals = [name for name in others if _MAY_BE_ROUTE.match(words(name))]
        for rival in [name for name in rivals if values.filled(sample[name])][:1]:
            taken = f"Routes are from column {route}" if route else "No column is plainly the route"
            notes.append(f"{taken}; if it should be {rival}, give --column route='{rival}'.")
    stated = "srs" in columns and states_order(sample[columns["srs"]])
    if "position" in columns and not stated and has_bare_pairs(sample[name := columns["position"]]):
        notes.append(f"Column {name} does not say which number is the latitude; check the bounds.")
    return notes


def _resolve(sheet: Sheet, role: str, given: int | str) -> str | None:
    names = sheet.sample.column_names
    if given in names:
        return str(given)
    if str(given).isdecimal():
        if not 1 <= int(given) <= len(names):
            raise NoPingsError(
                f"{sheet.source} has no column {given} for {role}; "
                f"its columns are 1 to {len(names)}."
            )
        return names[int(given) - 1]
    for spelling in (name for name in names if plain(name) == plain(str(given))):
        return spelling
    if role in OPTIONAL_ROLES and str(given).lower() in ("", "none"):
        return None
    raise NoPingsError(
        f"{sheet.source} has no column '{given}' for {role}; {suggestion(str(given), names)}"
    )


@dataclass
class _Finder:
    sheet: Sheet
    settings: DatasetSettings
    found: Columns
    named: set[str]

    def unused(self) -> list[str]:
        return [name for name in self.sheet.sample.column_names if name not in self.found.values()]

    def candidates(self, role: str) -> list[str]:
        """The column that the user named, or those whose names fit, surest first."""
        if role in self.named:
            return [self.found[role]] if role in self.found else []
        fitting = [name for name in self.unused() if name_rank(role, name) is not None]
        # A feature's own id comes last.
        return sorted(fitting, key=lambda name: (name_rank(role, name), name == "id"))

    def missing(self, what: str, option: str) -> InputError:
        names = self.sheet.sample.column_names
        listed = ", ".join(name[:40] for name in names[:30]) + (", ..." if len(names) > 30 else "")
        if self.sheet.layout.get("header") is False:
            return NoPingsError(
                f"{self.sheet.source} has no header, and its {what} column is not evident; "
                "give its number "
                f"(1 to {len(names)}) with {option.replace('NAME', 'NUMBER')}."
            )
        return NoPingsError(
            f"{self.sheet.source} has no {what} column among {listed}; name it with {option}."
        )

    def coordinate_pairs(self) -> list[tuple[str, str]]:
        """The pairs of roles that may give the position, likeliest first."""
        if "position" in self.named:
            return []
        planar = self.settings.crs or self.settings.metres_per_unit or self.settings.origin
        pairs = [("x", "y"), ("lon", "lat")] if planar else [("lon", "lat"), ("x", "y")]
        return [pair for pair in pairs if self.named & set(pair)] or pairs

    def find_position(self) -> None:
        sample = self.sheet.sample
        pairs = self.coordinate_pairs()
        for pair in pairs:
            options = [self.numbers_first(self.candidates(role)) for role in pair]
            if all(options):
                self.found.update(zip(pair, (names[0] for names in options), strict=True))
                return
        for name in self.candidates("position"):
            named = any(plain(other).endswith("srsname") for other in sample.column_names)
            if np.isfinite(split_points(sample[name], name)).any() or (
                named and values.filled(sample[name])
            ):
                self.found["position"] = name
                return
        for pair in pairs:
            for role, other in (pair, pair[::-1]):
                if self.candidates(other):
                    what = {"lon": "longitude", "lat": "latitude"}.get(role, role)
                    raise self.missing(what, f"--column {role}=NAME")
        try:
            self.find_position_by_content()
        except NoPingsError:
            for name in self.candidates("position"):
                raise NoPingsError(
                    f"{self.sheet.source} has no readable position: "
                    f"{values.describe(sample, name)}. It should hold points or `lat, lon`; "
                    "name others with --column lon=NAME --column lat=NAME."
                ) from None
            raise

    def numbers_first(self, names: list[str]) -> list[str]:
        return sorted(names, key=lambda name: not self.has_numbers(name))

    def has_numbers(self, name: str) -> bool:
        return bool(np.isfinite(values.numbers(self.sheet.sample[name])).any())

    def find_position_by_content(self) -> None:
        """Two columns of degrees will do, if only one way round makes sense."""
        centres = {}
        for name in self.unused():
            number = values.numbers(self.sheet.sample[name])
            number = number[np.isfinite(number) & (number != 0)]
            if len(number) and np.mean(np.abs(number * 100 - np.round(number * 100)) > 1e-6) > 0.8:
                low, middle, high = np.percentile(number, [10, 50, 90])
                if high - low < 1 and abs(middle) <= 180 and not is_of_something_else(name):
                    centres[name] = middle
        pairs = permutations(centres) if len(centres) == 2 else ()
        zone = self.settings.timezone
        orders = [(lon, lat) for lon, lat in pairs if is_swapped(centres[lat], centres[lon], zone)]
        if len(orders) != 1:
            options = "--column lon=NAME --column lat=NAME (or x and y)"
            raise self.missing("longitude or latitude", options)
        self.found["lon"], self.found["lat"] = orders[0]

    def find_time(self) -> None:
        own = [pair for name in self.candidates("time") if (pair := self.as_time(name))]
        polls = [pair for name in self.candidates("poll_time") if (pair := self.as_time(name))]
        if not (own or polls or "time" in self.named):
            others = [name for name in self.unused() if not is_of_something_else(name)]
            own = [pair for name in others if (pair := self.as_time(name)) and self.varies(name)]
            if len(own) > 1:
                raise InputError(
                    f"In {self.sheet.source}, either {own[0]['time']} or {own[1]['time']} "
                    "could be the time of a fix; choose with --column time=NAME."
                )
        if not own and (not polls or "time" in self.named):
            raise self.unreadable_time()
        chosen, *rest = [*own, *polls]
        if is_rounded(self.sheet.sample[chosen["time"]]):
            raise InputError(
                f"In {self.sheet.source} a spreadsheet has rounded the times in column "
                f"{chosen['time']} to a few digits; export them again in full."
            )
        self.found.update(chosen)
        if not own or "poll_time" in self.named:
            return
        # Beside a time that is plainly the vehicle's, a bare `timestamp` is the feed's.
        for other in [*polls, *(rest if name_rank("time", chosen["time"]) == 0 else [])]:
            if other["time"] != chosen["time"] and "date" not in other:
                self.found["poll_time"] = other["time"]
                break

    def varies(self, name: str) -> bool:
        """A long identifier can pass for an epoch, but a time changes as a bus moves."""
        distinct = pc.count_distinct(values.texts(self.sheet.sample[name])).as_py()
        return bool(distinct > 1 and not re.search("(id|ref|no|number)$", plain(name)))

    def as_time(self, name: str) -> Columns | None:
        """The columns that make a time of `name`, if there are any."""
        column = self.sheet.sample[name]
        for option in self.time_options(name):
            days = self.sheet.sample[option["date"]] if "date" in option else None
            for day_first in (True, False):
                read = TimeReader(self.settings, lambda _, first=day_first: first)  # type: ignore[misc]
                times = read(column, days)
                only_dates = len(column) > 1 and not np.any(times.clock % DAY > 0)
                if only_dates and "time" not in self.named:
                    continue
                if 2 * times.readable.sum() > values.filled(column):
                    return option
        return None

    def time_options(self, name: str) -> list[Columns]:
        """`name` alone and with each column that could give its date, in the order to try."""
        column = self.sheet.sample[name]
        alone = {"time": name}

        def dated(dates: list[str]) -> list[Columns]:
            return [{"time": name, "date": date} for date in dates if date != name]

        if "date" in self.found:
            return [{"time": name, "date": self.found["date"]}, alone]
        if self.settings.time_format == "seconds" and not np.any(values.numbers(column) > 2 * DAY):
            return [*dated(self.candidates("date")), alone]
        if is_clock_only(column):
            others = [other for other in self.unused() if not is_of_something_else(other)]
            return [alone, *dated(self.candidates("date")), *dated(others)]
        return [alone]

    def unreadable_time(self) -> InputError:
        sample = self.sheet.sample
        candidates = self.candidates("time")
        for name in sorted(candidates, key=lambda name: not is_clock_only(sample[name])):
            column = sample[name]
            if is_clock_only(column):
                return self.missing("date", "--column date=NAME")
            for example in filter(None, values.texts(column).to_pylist()):
                return InputError(
                    f"{self.sheet.source}: cannot read '{example[:60]}' in column {name} "
                    "as a date and time; give --time-format "
                    "(a pattern such as '%d/%m/%Y %H:%M:%S', or seconds, or excel)."
                )
        for name in candidates:
            return NoPingsError(
                f"{self.sheet.source} has no times: column {name} is empty; "
                "name another with --column time=NAME."
            )
        return self.missing("time", "--column time=NAME")

    def find_identifiers(self) -> None:
        sample = self.sheet.sample
        for role in ("vehicle", "route", "trip", "stop_name"):
            filled = {name: values.filled(sample[name]) for name in self.candidates(role)}
            if role == "vehicle" and role not in self.named:
                filled = {name: count for name, count in filled.items() if self.names_buses(name)}
            if filled:
                most = max(filled.values())
                self.found[role] = next(name for name, count in filled.items() if 2 * count >= most)
        if "vehicle" not in self.found:
            raise self.missing("vehicle", "--column vehicle=NAME")

    def names_buses(self, name: str) -> bool:
        """False for a label that buses share, and for a bare `id` that numbers the rows."""
        column = values.texts(self.sheet.sample[name])
        if plain(name).endswith("label"):
            return not self.is_shared(name)
        if plain(name) != "id" or not pc.count_distinct(column).as_py() == len(column) > 1:
            return True
        # In a snapshot every bus has one row too, but none is numbered from 0.
        kind = self.sheet.layout["format"]
        from_zero = kind == "JSON" and column[0].as_py() == "0"
        return not from_zero and kind not in ("delimited text", "Parquet", "workbook")

    def is_shared(self, name: str) -> bool:
        """Whether a column's values are often in two places in one poll."""
        polls = [*self.candidates("poll_time"), *self.found.values()]
        moment = next((poll for poll in polls if name_rank("poll_time", poll) is not None), None)
        if moment is None:  # a bus's own time, if it is to the minute, can have several places
            return False
        place = next(self.found[role] for role in ("lat", "y", "position") if role in self.found)
        rows, _ = values.combinations(self.sheet.sample, [name, moment, place])
        named = [row[:2] for row in rows if row[0]]
        return len(set(named)) < 0.8 * len(named)
