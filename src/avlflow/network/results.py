"""What network/streets.json and network/corridors.json hold. Durations are seconds."""

from dataclasses import dataclass
from typing import Literal

Coordinates = tuple[tuple[float, float], ...]  # longitude and latitude, or metres on a plane


@dataclass(frozen=True)
class Relief:
    """What a route would get back if a stretch were always free, in the period when that is most."""

    route: str
    period: str
    seconds: float  # of each round trip
    headway: float

    @property
    def frees_a_bus(self) -> bool:
        """A round trip that is one headway shorter needs one bus fewer."""
        return self.seconds >= self.headway


@dataclass(frozen=True, kw_only=True)
class Stretch:
    """Segments in a row on which buses lose time."""

    name: str  # users' text
    area: int
    segments: tuple[str, ...]
    line: Coordinates
    metres: float
    bearing: float
    bus_hours_lost: float  # a day
    passenger_hours_lost: float | None
    period: str  # the one in which a bus loses most; the next three are of it
    buses: float  # an hour
    free_seconds: float
    mean_seconds: float
    told_apart: bool  # whether standing at stops could be left out of the loss
    never_free: bool  # whether its free time is assumed from the area's other streets
    reliefs: tuple[Relief, ...]


@dataclass(frozen=True)
class AreaFindings:
    """Routes that share a map."""

    lon: float | None  # of its middle; None for a plane
    lat: float | None
    routes: tuple[str, ...]
    too_sparse: tuple[str, ...]  # those whose pings cannot tell standing from crawling
    days: float
    hours_a_day: float  # that the record covers
    bus_hours_lost: float  # a day, on all its streets


@dataclass(frozen=True)
class StreetFindings:
    """Where buses lose time."""

    areas: tuple[AreaFindings, ...]
    stretches: tuple[Stretch, ...]  # the worst first
    synthetic: bool
    baseline: bool  # whether only the baseline's days were read


@dataclass(frozen=True, kw_only=True)
class JointWait:
    """One direction of a street that routes share, in one period, for those who can take any."""

    name: str  # users' text
    area: int
    routes: tuple[str, ...]
    period: str
    bearing: float
    km: float
    headways: int  # that were seen at a typical place
    headway: float
    wait: float
    wait_half_width: float | None
    even_wait: float
    timetable_wait: float | None  # if all ran as planned; None if too few buses show the plan
    timetable: Literal["gtfs", "inferred"]
    hours: float  # a day

    @property
    def uneven(self) -> float:
        """For ranking: the wait beyond the even, for passengers in proportion to the service."""
        return (self.wait - self.even_wait) * self.km * self.hours / self.headway

    @property
    def about_even(self) -> bool:
        return self.wait < 1.1 * self.even_wait

    @property
    def blame(self) -> Literal["timetable", "running"] | None:
        """Which adds more to the even wait; None if buses come about evenly, or it is unknown."""
        if self.timetable_wait is None or self.about_even:
            return None
        planned = self.timetable_wait - self.even_wait
        return "timetable" if planned >= self.wait - self.timetable_wait else "running"


@dataclass(frozen=True, kw_only=True)
class Shift:
    """Run all of a route's trips in a period so many minutes later, or earlier if negative."""

    route: str
    period: str
    minutes: int
    beside: tuple[str, ...]  # the routes with which it then alternates better
    km: float  # of street, counting each direction
    saving: float  # of the joint wait there, on days that the shift was not fitted to
    half_width: float
    days_tested: int


@dataclass(frozen=True)
class CorridorFindings:
    """How evenly routes come where they share a street."""

    corridors: tuple[JointWait, ...]  # with most waiting beyond the even first
    shifts: tuple[Shift, ...]  # the best first
    days: int
