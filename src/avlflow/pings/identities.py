"""Each row's vehicle, route and trip, as numbers that hold across files."""

from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from avlflow.arrays import Bools, Floats, Ints
from avlflow.pings.companions import MODIFIED, SPARE
from avlflow.pings.gtfs import has_route_like_missing
from avlflow.pings.instances import SAID, Instance, is_cancelled
from avlflow.pings.names import name_rank, plain
from avlflow.pings.settings import DatasetSettings
from avlflow.pings.sheet import Columns
from avlflow.pings.trips import TripTables, is_in_service, read_trips
from avlflow.pings.values import Numbering, combinations, identifiers, texts

LABELS = ("trip", "instance", "stop_name")  # which are stored with the pings
_MOST_PAIRS = 1.25  # for each vehicle, of id and stand-in, if the two are to name the same thing


def _numberings() -> dict[str, Numbering]:
    limited = {role: Numbering(role) for role in ("vehicle", "route")}
    return limited | {role: Numbering(role, limited=False) for role in (*LABELS, "operator")}


@dataclass
class Identities:
    settings: DatasetSettings
    notes: list[str]
    numberings: dict[str, Numbering] = field(default_factory=_numberings)
    # By a column that may stand in for the vehicle and the vehicle's own column, the values seen
    # together; None once they fail to go one to one.
    _pairs: dict[tuple[str, str], set[tuple[str, ...]] | None] = field(default_factory=dict)

    def names(self, role: str) -> list[str]:
        """What the numbers of a role stand for."""
        return list(self.numberings[role].number)

    def __call__(
        self, table: pa.Table, columns: Columns, clock: Floats
    ) -> tuple[dict[str, Ints], Bools]:
        """The numbers of a batch by role, and which of its rows are in service."""
        table = _with_modified_trips(table, columns)
        found = {"route": np.zeros(table.num_rows, np.int32)} | {
            role: numbering(*identifiers(table[columns[role]], role == "route" and self._literal))
            for role, numbering in self.numberings.items()
            if role in columns and role != "vehicle"
        }
        found["vehicle"] = self._vehicles(table, columns["vehicle"])
        in_service = np.ones(table.num_rows, bool)
        if "status" in columns:
            states, which = identifiers(table[columns["status"]])
            serving = [is_in_service(state, columns["status"]) for state in states]
            in_service = np.array(serving)[which]
        if columns.keys() & set(SAID):
            said, which = combinations(table, [columns.get(role) for role in SAID])
            words = [Instance.said(*row).text for row in said]
            found["instance"] = self.numberings["instance"](words, which)
            in_service &= ~np.array([is_cancelled(row[-1]) for row in said])[which]
        if "trip" in columns:
            in_service &= self._join_trips(table, columns, clock, found)
        if "vehicle" not in self.settings.columns:
            for name in (name for role, name in columns.items() if role.startswith(SPARE)):
                self._stand_in(table, columns["vehicle"], name, found["vehicle"])
        needed = ("route", "vehicle")
        return {role: n for role, n in found.items() if role in needed or n.any()}, in_service

    def settle_vehicles(self) -> Ints:
        """Give a bus one number, whichever column named it. Returns the new number of each old one.

        This waits for the last row, since a label may be seen with its id only later.
        """
        best: dict[tuple[str, str], str] = {}
        for (spare, main), pairs in self._pairs.items():
            if pairs and _rank(main) < _rank(spare):
                ids = Counter(label for label, _ in pairs)
                best |= {(spare, label): f"{main}\0{id}" for label, id in pairs if ids[label] == 1}
        names = []
        for key in self.names("vehicle"):
            while (better := best.get(key.partition("\0")[::2])) is not None:
                key = better
            names.append(key.partition("\0")[2])
        self.numberings["vehicle"] = settled = Numbering("vehicle")
        return settled(names, np.arange(len(names))).astype(np.min_scalar_type(len(names)))

    def _vehicles(self, table: pa.Table, column: str) -> Ints:
        names, which = identifiers(table[column])
        return self.numberings["vehicle"]([name and f"{column}\0{name}" for name in names], which)

    @cached_property
    def _literal(self) -> bool:
        return any(map(has_route_like_missing, self.settings.gtfs))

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
        pairs = self._pairs.setdefault((spare, main), set())
        if pairs is None:
            return
        both, _ = combinations(table, [spare, main])
        if fresh := {pair for pair in both if all(pair)} - pairs:
            pairs |= fresh
            if any(len(pairs) > _MOST_PAIRS * len(set(side)) for side in zip(*pairs, strict=True)):
                self._pairs[spare, main] = None
                return
        missing = vehicle == 0
        if not missing.any() or (not pairs and missing.all()):
            return
        if _rank(spare) <= _rank(main):  # the better column is mostly empty, so keep to the other
            usual = dict(sorted((label, id) for label, id in pairs))
            names, which = identifiers(table[spare].filter(missing))
            keys = [name and f"{main}\0{usual.get(name, name)}" for name in names]
            vehicle[missing] = self.numberings["vehicle"](keys, which)
        else:
            vehicle[missing] = self._vehicles(table.select([spare]).filter(missing), spare)
        if vehicle[missing].any():
            self.notes.append(f"Rows with no {main} took their vehicle from {spare}.")


def _with_modified_trips(table: pa.Table, columns: Columns) -> pa.Table:
    for role, name in columns.items():
        if other := columns.get(MODIFIED + role):
            own = texts(table[name])
            either = pc.if_else(pc.equal(own, ""), texts(table[other]), own)
            table = table.set_column(table.column_names.index(name), name, either)
    return table


def _rank(column: str) -> int:
    return name_rank("vehicle", column) or 0
