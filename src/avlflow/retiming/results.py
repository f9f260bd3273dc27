"""What is found of a period's lateness, and what is proposed. Durations are seconds."""

from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Literal

import pyarrow as pa

from avlflow.records import plain
from avlflow.tables import write_table

WORTHWHILE = 0.05  # the least gain in the share on time for which to change a timetable


@dataclass(frozen=True)
class Leg:
    """From leaving one timepoint to leaving the next, or reaching the last."""

    direction: str
    start: str  # the stops' names
    end: str
    trips: int
    scheduled: float  # the mean
    actual: float  # the median
    slow: float  # nine trips in ten take no longer
    lost: float  # the median growth of lateness; negative where time is gained
    early: float  # the share that leave its start early
    late: float  # and late
    change: float | None  # the mean one over its trips; None without a retiming
    proposed: float | None  # the mean time then
    proposed_low: float | None = None  # where the chosen percentile may truly lie
    proposed_high: float | None = None
    start_stop: str | None = None  # the stops' ids
    end_stop: str | None = None


@dataclass(frozen=True)
class Layover:
    """Between one bus's trips, by the stop at which the second starts."""

    name: str  # with the direction of the second
    turns: int
    scheduled: float  # the median
    usual_delay: float  # the median lateness on arriving
    needed: float  # the share of buses that the settings ask for arrive no later than this
    covered: float  # the share of arrivals whose delay was within their layover
    enough: bool  # whether that is the share asked for
    late_starts: float | None  # the share that then left late; None if on another route
    late_though_covered: float | None  # the share of all that did although they had come in time


@dataclass(frozen=True)
class Habit:
    """A trip, or a vehicle, with the same fault again and again."""

    kind: Literal["trip", "vehicle"]
    id: str
    about: str  # a trip's start and direction
    fault: Literal["early", "late", "missing", "cut short"]
    times: int
    out_of: int
    others: float  # the share of the other trips that had the fault


@dataclass(frozen=True)
class ServiceDay:
    """The day's timetable that a period's trips mostly belong to."""

    example: date
    weekdays: tuple[int, ...]  # on which it usually runs, from 0 for Monday; none if it is special
    trips: int
    usual_trips: int  # on that day of the week


@dataclass(frozen=True)
class Cost:
    """Of the route's whole service day, each as now and as proposed."""

    buses: tuple[int, int]  # the most that are out at once
    bus_hours: tuple[float, float]  # layovers included
    from_blocks: bool  # or else from the cycle of trips and layovers


@dataclass(frozen=True)
class CycleTime:
    """A period's round trip with its layovers, each as now and as proposed."""

    seconds: tuple[float, float]
    buses: tuple[int, int]  # to keep the headway, if the starts are moved to suit


@dataclass(frozen=True)
class Recovery:
    """The least layover after a trip in one direction."""

    direction: str
    seconds: float


@dataclass(frozen=True)
class Retiming:
    """What the proposed times would do. Each trip is scored under times fitted without it."""

    trips: int
    on_time_now: float  # of the departures that count
    on_time: float
    on_time_if_held: float  # if, as well, no bus left the start of a leg before its time
    round_trip: float  # the mean scheduled running time of a trip each way
    added: float  # to that
    worthwhile: bool  # the gain is enough, and the data carries it
    gain: tuple[float, float] | None = None  # the interval of the rise in the share on time
    fits: bool = False  # the present times are what buses need, but for rounding
    days: int | None = None
    more_days: int = 0  # that would carry a proposal; 0 if these do
    percentiles: tuple[float, float] | None = None  # for running time, and for recovery
    make_it: float | None = None  # the share of trips that take no longer than their new time
    next_on_time: float | None = None  # and that arrive within the recovery time
    recovery: tuple[Recovery, ...] = ()
    service_day: ServiceDay | None = None
    cost: Cost | None = None
    cycle: CycleTime | None = None  # None unless buses were seen to turn at each end

    @property
    def promising(self) -> bool:
        return not self.fits and self.on_time - self.on_time_now >= WORTHWHILE


@dataclass(frozen=True)
class Diagnosis:
    """Why a period's buses are not on time, and what a new timetable could do about it."""

    legs: tuple[Leg, ...]  # by direction, in driving order
    layovers: tuple[Layover, ...]
    retiming: Retiming | None  # None with under ten trips, or where no times are to be kept
    habits: tuple[Habit, ...] = ()


@dataclass(frozen=True)
class Diagnoses:
    """A service's `retiming.json`."""

    periods: dict[str, Diagnosis] = field(default_factory=dict)  # by name


_SECONDS = ("scheduled", "actual", "slow", "lost", "early", "late", "change", "proposed")
_RUNNING_TIMES = pa.schema(
    {
        **dict.fromkeys(("period", "direction", "start", "end"), pa.string()),
        "trips": pa.int64(),
        **dict.fromkeys(_SECONDS, pa.float64()),
        "recommended": pa.bool_(),
        **dict.fromkeys(("proposed_low", "proposed_high"), pa.float64()),
        **dict.fromkeys(("start_stop", "end_stop"), pa.string()),
    }
)


def write_running_times(path: str | Path, found: Diagnoses, synthetic: bool) -> None:
    """A row for each leg in each period."""
    rows = [
        plain(leg)
        | {"period": period, "recommended": bool(own.retiming and own.retiming.worthwhile)}
        for period, own in found.periods.items()
        for leg in own.legs
    ]
    write_table(path, pa.Table.from_pylist(rows, _RUNNING_TIMES), synthetic=synthetic)
