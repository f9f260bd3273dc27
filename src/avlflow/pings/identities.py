"""Each row's vehicle, route and trip, as numbers that hold across files."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pyarrow as pa

from avlflow.arrays import Bools, Floats, Ints
from avlflow.pings.companions import SPARE
from avlflow.pings.names import plain
from avlflow.pings.settings import DatasetSettings
from avlflow.pings.sheet import Columns
from avlflow.pings.trips import TripTables, is_in_service, read_trips
from avlflow.pings.values import Numbering, combinations, identifiers

LABELS = ("trip", "stop_name")  # which are stored with the pings
_MOST_PAIRS = 1.25  # for each vehicle, of id and stand-in, if the two are to name the same thing


def _numberings() -> dict[str, Numbering]:
    limited = {role: Numbering(role) for role in ("vehicle", "route")}
    return limited | {role: Numbering(role, limited=False) for role in (*LABELS, "operator")}


@dataclass
class Identities:
    settings: DatasetSettings
    notes: list[str]
    numberings: dict[str, Numbering] = field(default_factory=_numberings)
    # For each column that may stand in for the vehicle, the ids seen with it; None once it fails.
    _pairs: dict[str, set[tuple[str, ...]] | None] = field(default_factory=dict)

    def names(self, role: str) -> list[str]:
        """What the numbers of a role stand for."""
        return list(self.numberings[role].number)

    def __call__(
        self, table: pa.Table, columns: Columns, clock: Floats
    ) -> tuple[dict[str, Ints], Bools]:
        """The numbers of a batch by role, and which of its rows are in service."""
        found = {"route": np.zeros(table.num_rows, np.int32)} | {
            role: numbering(*identifiers(table[columns[role]]))
            for role, numbering in self.numberings.items()
            if role in columns
        }
        in_service = np.ones(table.num_rows, bool)
        if "status" in columns:
            states, which = identifiers(table[columns["status"]])
            serving = [is_in_service(state, columns["status"]) for state in states]
            in_service = np.array(serving)[which]
        if "trip" in columns:
            in_service &= self._join_trips(table, columns, clock, found)
        if not found["vehicle"].all() and "vehicle" not in self.settings.columns:
            for name in (name for role, name in columns.items() if role.startswith(SPARE)):
                self._stand_in(table, columns["vehicle"], name, found["vehicle"])
        needed = ("route", "vehicle")
        return {role: n for role, n in found.items() if role in needed or n.any()}, in_service

    @cached_property
    def _trips(self) -> TripTables:
        return read_trips(self.settings)

    def _join_trips(
        self, table: pa.Table, columns: Columns, clock: Floats, found: dict[str, Ints]
    ) -> Bools:
        """Fill in routes, and put scheduled ids for performed ones. Says which are in service."""
        ignored = "route" in self.settings.columns and "route" not in columns
        routeless = (found["route"] == 0) & (not ignored)
        performed = plain(columns["trip"]).endswith("performed")
        if not performed and not (routeless.any() and self._trips.sources):
            return np.ones(table.num_rows, bool)
        day = columns.get("service_date")
        if day is None and len(self.settings.gtfs) > 1:
            dates = np.nan_to_num(clock).astype("datetime64[s]").astype("datetime64[D]")
            table = table.append_column(day := " day", pa.array(dates))
        scheduled = columns.get("scheduled_trip") if performed else columns["trip"]
        keys, which = combinations(table, [columns["trip"], scheduled, day])
        trips = [self._trips.look_up(*key) for key in keys]
        if scheduled is None:  # with no other id, the performed one may well be the timetable's
            trips = [
                trip if trip.scheduled else self._trips.look_up(key[0], key[0], key[2])
                for trip, key in zip(trips, keys, strict=True)
            ]
        if performed:
            found["trip"] = self.numberings["trip"]([trip.scheduled for trip in trips], which)
        routes = self.numberings["route"]([trip.route for trip in trips], which)
        if routes[routeless].any():
            found["route"][routeless] = routes[routeless]
            sources = ", ".join(self._trips.sources)
            self.notes.append(f"Rows without a route took their trip's route from {sources}.")
        return np.array([trip.in_service for trip in trips])[which]

    def _stand_in(self, table: pa.Table, main: str, spare: str, vehicle: Ints) -> None:
        """Fill in missing ids from a label or a plate, so long as those go one to a bus."""
        pairs = self._pairs.setdefault(spare, set())
        if pairs is None or vehicle.all():
            return
        both, _ = combinations(table, [spare, main])
        pairs.update(pair for pair in both if all(pair))
        if not pairs and not vehicle.any():
            return
        if any(len(pairs) > _MOST_PAIRS * len(set(side)) for side in zip(*pairs, strict=True)):
            self._pairs[spare] = None
            return
        usual = {pair[0]: pair[1] for pair in sorted(pairs)}
        missing = vehicle == 0
        names, which = identifiers(table[spare].filter(missing))
        names = [usual.get(name, name) for name in names]
        vehicle[missing] = self.numberings["vehicle"](names, which)
        if vehicle[missing].any():
            self.notes.append(f"Rows with no {main} took their vehicle from {spare}.")
