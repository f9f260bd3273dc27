"""The routes of a network, and the areas that they fall into."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.ndimage import maximum_filter1d
from scipy.spatial import KDTree

from avlflow.arrays import Floats
from avlflow.mapping.line import Line
from avlflow.mapping.route import Route, read_route
from avlflow.network.week import SLOT, SLOTS, Week, covering, shared_periods, slot_of, week_of
from avlflow.periods.evidence import Logs
from avlflow.pings.frame import Frame
from avlflow.tables import read_metadata, read_table
from avlflow.tracks.intervals import ALWAYS

_NEAR = 1.5  # degrees, within which datasets are of one area
_LULL = 3600  # seconds without a departure, in which a route is not out
_BESIDE = 250.0  # metres within which a stop can lend a place its name


def together(one: Frame, other: Frame, same_dataset: bool) -> bool:
    """Whether two routes belong on one map. Planar datasets each have a plane of their own."""
    if one.lon is None or other.lon is None:
        return same_dataset
    east = (one.lon - other.lon + 180) % 360 - 180
    return abs(east) < _NEAR and abs((one.lat or 0) - (other.lat or 0)) < _NEAR


class BusRoute:
    """A service, read as needed from its files, which are named as in rules/network.smk."""

    def __init__(self, name: str, dataset: str, source: str, files: Any) -> None:
        """Services with the same `source` select the same buses of a dataset."""
        self.name, self.dataset, self.source, self.files = name, dataset, source, files
        about = read_metadata(files.track)
        self.frame, self.synthetic = Frame(**about["frame"]), bool(about["synthetic"])
        logs = self.logs()
        self.patches, self.calendar = logs.patches, logs.split.calendar
        self.labels = [period.label for period in logs.split.periods]
        kept = logs.split.periods[0].kept
        self.kept = ALWAYS if kept is None else kept  # the times that `where` chose
        log, count = logs.departures, len(self.patches)
        cell = slot_of(self.calendar, log.time) % SLOTS * count + log.patch - 1
        self._departures = np.bincount(cell, minlength=SLOTS * count).reshape(SLOTS, count)
        # A period's hours are those of its longest day, and on others the route may be idle.
        out = maximum_filter1d(self._departures.any(axis=1), _LULL // SLOT + 1, mode="wrap")
        self.weeks = [week_of(label.hours) & out for label in self.labels]
        self.week: Week = np.any(self.weeks, axis=0)

    def logs(self) -> Logs:
        """They are not kept, as the logs of a whole network would not fit in memory."""
        return Logs(self.files)

    @cached_property
    def route(self) -> Route:
        return read_route(self.files.route)

    def buses_in(self, week: Week) -> int:
        """How many were seen to leave a typical patch at these times; 0 if it hardly runs then."""
        if covering(self.weeks, week) is None:
            return 0
        return int(np.median(self._departures[week].sum(axis=0)))

    def stop_near(self, metres: float) -> str:
        """The name of the stop nearest to a place along the route; empty if none is near."""
        names, tree = self._stops
        distance, nearest = tree.query(self.route.line.at(np.array(metres)))
        return names[nearest] if distance <= _BESIDE else ""

    @cached_property
    def _stops(self) -> tuple[list[str], KDTree]:
        table = read_table(self.files.stops, ["name", *self.frame.axes]).drop_null()
        points = np.column_stack([np.asarray(table[axis], float) for axis in self.frame.axes])
        return table["name"].to_pylist(), KDTree(self.frame.to_metres(points))

    def loads(self) -> Floats | None:
        """The mean on board, as [slot of the week, patch]; None without counts."""
        if not self.files.demand or not len(table := read_table(self.files.demand)):
            return None
        loads = np.full((SLOTS, len(self.patches)), np.nan)
        weeks = {label.period: own for label, own in zip(self.labels, self.weeks, strict=True)}
        for row in table.to_pylist():
            if row["period"] in weeks and row["load"] is not None:
                loads[weeks[row["period"]], row["patch"] - 1] = row["load"]
        return loads if np.isfinite(loads).any() else None

    def boardings(self, period: str) -> float | None:
        """An hour, in one of its own periods; None without counts."""
        rows = read_table(self.files.demand).to_pylist() if self.files.demand else []
        counted = [row["boardings"] for row in rows if row["period"] == period]
        counted = [count for count in counted if count is not None and np.isfinite(count)]
        return float(sum(counted)) if counted else None


@dataclass(frozen=True)
class Area:
    """Routes that lie near one another."""

    routes: Sequence[BusRoute]

    @property
    def frame(self) -> Frame:
        return self.routes[0].frame

    @cached_property
    def periods(self) -> dict[str, Week]:
        return shared_periods([own.labels for own in self.routes])

    def line(self, own: BusRoute) -> Line:
        """A route in the area's plane. Its metres are still those of its own."""
        line = own.route.line
        return Line(self.frame.to_metres(own.frame.from_metres(line.xy)), line.closed)


def areas(routes: Sequence[BusRoute]) -> Iterator[Area]:
    """A service that only repeats the buses of an earlier one is left out, lest they count twice."""
    groups: list[list[BusRoute]] = []
    covered: dict[tuple[str, str], Week] = {}
    for own in routes:
        before = covered.setdefault((own.dataset, own.source), np.zeros(SLOTS, bool))
        if (before & own.week).any():
            continue
        before |= own.week
        near = (
            group
            for group in groups
            if together(own.frame, group[0].frame, own.dataset == group[0].dataset)
        )
        if group := next(near, None):
            group.append(own)
        else:
            groups.append([own])
    return map(Area, groups)


def read_areas(files: Any, services: Sequence[tuple[str, str, str]]) -> list[Area]:
    """From a rule's inputs, named `KIND_N` for its Nth service, and what each service is called."""
    own: list[dict[str, str]] = [{} for _ in services]
    for key, path in vars(files).items():
        kind, _, number = key.rpartition("_")
        if number.isdigit():
            own[int(number)][kind] = path
    kinds = {"demand": "", "scheduled": ""}
    pairs = zip(services, own, strict=True)
    return list(areas([BusRoute(*names, type(files)(**kinds | paths)) for names, paths in pairs]))
