"""A made-up bus service, and the faults of its made-up feed."""

from datetime import date
from pathlib import Path
from typing import Literal, Self

from pydantic import model_validator

from avlflow.pings.settings import DatasetSettings, SelectionSettings
from avlflow.settings import Settings, setting

Point = tuple[float, float]
_DEMO_STREETS = (
    (0, 0),
    (900, 100),
    (1300, 900),
    (2600, 1100),
    (2900, 2000),
    (4100, 2300),
    (4900, 1900),
)
_DEMO_ORIGIN = (-1.5, 52.5)


class TruePatch(Settings):
    """A stretch of the route that takes an Erlang time to cross."""

    km: float = setting(
        ..., "Length. Lengths are stretched to fit the route between its termini.", unit="km", gt=0
    )
    k: int = setting(..., "Erlang shape of the crossing time.", ge=1)
    mean: float = setting(..., "Mean crossing time, any layover included.", unit="s", gt=0)
    terminus: bool = setting(False, "Whether buses lay over in the middle of this patch.")


class Shadow(Settings):
    """A circle from which no ping is received."""

    at: Point = setting(..., "The centre, given as the waypoints are.")
    radius: float = setting(150, "The radius.", unit="m", gt=0)


class LineSettings(Settings):
    """One route and its buses."""

    route: str = setting("1", "The route's name.")
    waypoints: tuple[Point, ...] = setting(
        _DEMO_STREETS,
        "The route's corners from its first terminus. End on the first again for a cycle; "
        "else buses go out and back.",
        unit="m or degrees",
        min_length=2,
    )
    termini: tuple[int, ...] = setting(
        (),
        "The waypoints, counted from 1, at which buses lay over; "
        "by default the first, and the turn if out and back.",
    )
    patches: tuple[TruePatch, ...] = setting(
        (), "Patches from the first terminus; by default about one a kilometre."
    )
    buses: int = setting(6, "Buses in service.", ge=1, le=1000)
    first_vehicle: int = setting(101, "The first fleet number; the others follow it.", ge=0)
    timetable: bool = setting(
        True, "Whether buses wait at termini for an even timetable, or stay for a drawn time."
    )
    allowance: float = setting(
        1, "Share of the mean running time that the GTFS allows.", ge=0.5, le=1.1
    )
    short_turns: float = setting(0, "Share of laps that turn back early.", ge=0, lt=1)
    short_turn_at: float = setting(0.35, "Where they turn, as a share of the cycle.", gt=0, lt=0.5)

    @model_validator(mode="after")
    def _termini_agree(self) -> Self:
        if len(set(self.waypoints)) < 2:
            raise ValueError("waypoints should hold at least two different places.")
        is_terminus = [patch.terminus for patch in self.patches]
        if self.patches and (not is_terminus[0] or all(is_terminus)):
            raise ValueError(
                "the first patch should be a terminus, and some other patch should not."
            )
        last = len(self.waypoints) - (self.waypoints[0] == self.waypoints[-1])
        rise_from_1 = self.termini == tuple(sorted({1, *self.termini}))
        if self.termini and (not rise_from_1 or self.termini[-1] > last):
            raise ValueError(
                f"termini should be waypoint numbers that rise from 1 to at most {last}."
            )
        if self.termini and self.patches and len(self.termini) != sum(is_terminus):
            raise ValueError("termini should name one waypoint for each terminus patch.")
        return self

    def fleet(self) -> tuple[str, ...]:
        return tuple(str(self.first_vehicle + bus) for bus in range(self.buses))


class SyntheticSettings(LineSettings):
    """A synthetic dataset. The defaults give a small town with one route."""

    seed: int = setting(1, "The same seed gives the same file.", ge=0)
    degrees: bool = setting(
        False, "Whether places are longitude and latitude, not metres east and north of `origin`."
    )
    origin: Point | None = setting(
        None, "The longitude and latitude of (0, 0) in metres.", unit="degrees"
    )
    timezone: str = setting("Europe/London", "The zone of the service hours.")
    first_day: date = setting(date(2024, 3, 4), "The first day of service.")
    days: int = setting(3, "Consecutive days of service.", ge=1, le=3660)
    hours: str = setting("07:00-19:00", "Local hours in which buses start laps.")
    others: tuple[LineSettings, ...] = setting(
        (), "Other routes in the same file, each with fleet numbers of its own."
    )
    gtfs: bool = setting(
        False, "Whether the town publishes its timetable, so that buses are judged against it."
    )
    counters: float = setting(
        0, "Share of the buses that count their passengers; with 0 there are no counts.", ge=0, le=1
    )

    stop_spacing: float = setting(400, "Distance between stops.", unit="m", ge=20)
    dwell: float = setting(
        15, "Mean time at a stop, which is part of the patch's time.", unit="s", ge=0
    )
    depot: Point | None = setting(
        None, "Where buses start and end the day, still signed to their route."
    )
    parked: float = setting(
        1200, "How long a bus reports from the depot before and after its day.", unit="s", ge=0
    )
    spare_buses: int = setting(0, "Buses that report from the depot all day.", ge=0)

    polling: float = setting(20, "Time between a bus's pings.", unit="s", ge=1, le=600)
    jitter: float = setting(
        0.2, "The most by which that time varies, as a share of it.", ge=0, lt=1
    )
    noise: float = setting(6, "Standard deviation of GPS error along each axis.", unit="m", ge=0)
    shadows: tuple[Shadow, ...] = setting((), "Places with no GPS reception.")
    strays: float = setting(0.0005, "Share of pings that are far from the route.", ge=0, le=1)
    stray_distance: float = setting(50_000, "How far they can be.", unit="m", gt=0, le=2e6)
    jumps: float = setting(0, "Share of pings that show another part of the route.", ge=0, le=1)
    backward_moves: float = setting(
        0, "Share of pings that show where the bus was a few polls ago.", ge=0, le=1
    )

    crs: str | None = setting(
        None, "Write eastings and northings in this system, not longitude and latitude."
    )
    metres_per_unit: float | None = setting(
        None, "Write planar x and y in this unit instead.", unit="m", gt=0
    )
    route_column: bool = setting(True, "Whether the file says which route a bus is on.")
    times: Literal["offset", "local", "epoch"] = setting(
        "offset", "ISO times with or without a UTC offset, or seconds."
    )
    sorted_by: Literal["time", "vehicle"] = setting(
        "time", "Row order; by `vehicle`, a bus's rows are shuffled."
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        SelectionSettings.parse({"window": self.hours}, "hours")
        DatasetSettings.parse({"timezone": self.timezone, "origin": self.centre()})
        lines: list[LineSettings] = [self, *self.others]
        if self.crs and self.metres_per_unit:
            raise ValueError("give either crs or metres_per_unit.")
        if self.spare_buses and self.depot is None:
            raise ValueError("spare_buses need a depot.")
        waypoints = [point for line in lines for point in line.waypoints]
        if self.degrees and any(abs(x) > 180 or abs(y) > 90 for x, y in waypoints):
            raise ValueError("with `degrees`, each waypoint should be a longitude and a latitude.")
        fleets = [*self.spares(), *(bus for line in lines for bus in line.fleet())]
        if len(set(fleets)) < len(fleets):
            raise ValueError(
                "two routes share fleet numbers; give each of `others` its own first_vehicle."
            )
        return self

    def spares(self) -> tuple[str, ...]:
        """The fleet numbers of the buses that stay in the depot."""
        first = self.first_vehicle + self.buses
        return tuple(str(first + spare) for spare in range(self.spare_buses))

    def centre(self) -> Point:
        """The longitude and latitude of (0, 0) in the plane of the ground truth."""
        return self.origin or (self.waypoints[0] if self.degrees else _DEMO_ORIGIN)

    def dataset(self, path: str | Path) -> DatasetSettings:
        """How to read the file that these settings generate.

        Planar output has a place only if `origin` is given.
        """
        return DatasetSettings(
            paths=(str(path),),
            timezone=self.timezone,
            crs=self.crs,
            metres_per_unit=self.metres_per_unit,
            origin=self.origin if self.metres_per_unit else None,
            synthetic=True,
        )
