"""A service's findings, as summary.json holds them. Durations are seconds; shares are 0 to 1."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

from avlflow.advice.results import Advice
from avlflow.calibration.agreement import Agreement, Trust
from avlflow.checking.results import Row, Verdict
from avlflow.days.census import Day, Measure
from avlflow.days.change import BeforeAfter
from avlflow.days.effects import Effect
from avlflow.days.holding import Held
from avlflow.days.months import NewHeadway, Span
from avlflow.files import write_json
from avlflow.headways.limits import Measured
from avlflow.headways.places import Waits
from avlflow.patches.health import FeedHealth
from avlflow.periods.period import Label
from avlflow.periods.terms import Terms
from avlflow.records import plain, read_typed
from avlflow.verdicts.causes import Causes
from avlflow.verdicts.people import People
from avlflow.verdicts.timetable import Judgement

FORMAT = 1


@dataclass(frozen=True)
class Figure:
    """A figure that a standard sets a limit to, at the worst place or as the mean of the places."""

    # `on_time` must be above its limit and is for the whole route; the others must be below.
    measure: Measure
    verdict: Verdict  # on other days
    limit: float
    estimate: float | None
    half_width: float | None
    place: str | None  # users' text; for `on_time`, the worst timepoint
    measured: Measured = "unsure"
    low: float | None = None  # the ends of its interval, within what is possible
    high: float | None = None
    km: float | None = None  # of the place, along the route
    mean: bool = False  # whether the figure is of all the places together, and not of that one
    threshold: float | None = None  # the gap that is long, or the buses that an hour should have
    reach: float | None = None  # how far above the estimate any place might be

    @property
    def severity(self) -> float:
        """1 at the limit, and more beyond it."""
        if self.estimate is None:
            return 0.0
        if self.measure == "on_time":
            return (1 - self.estimate) / (1 - self.limit)
        return self.estimate / max(self.limit, 1e-9)


@dataclass(frozen=True)
class Requirement:
    """One of the paper's requirements, over the patches at which it counts."""

    verdict: Verdict | None  # None where it does not apply
    limit: float
    worst: Row | None


@dataclass(frozen=True)
class Models:
    """How the two models compare with the street."""

    paper: Agreement | None
    calibrated: Agreement | None
    data_half_width: float | None
    trust: Trust
    reservations: tuple[str, ...]


@dataclass(frozen=True)
class RunningTime:
    """From leaving one terminus to reaching the next."""

    name: str  # users' text
    trips: int
    median: float
    fast: float  # one trip in ten takes less
    slow: float  # and one in ten more


@dataclass(frozen=True, kw_only=True)
class PeriodFindings:
    """How a service did in one period."""

    label: Label
    terms: Terms
    measured: Measured | None  # on the days recorded; None where no standard applies
    # On other days, under its standard; undecided if that is punctuality and there is no timetable.
    outcome: Verdict
    verdict: Verdict | None  # on the headway requirements, if it is frequent
    # Those that the outcome rests on, the most telling first; none if it cannot be judged.
    figures: tuple[Figure, ...]
    # About how many would settle an undecided outcome; None if there is no telling.
    more_days: int | None
    hangs_on_feed: bool  # whether buses that the feed lost keep either from being decided
    # False if the record is too short for its intervals to hold for other days.
    intervals_cover: bool
    buses: int | None
    headway: float | None
    hours: float  # of the longest unbroken stretch
    wait: float | None  # these two are averaged along the trunk
    excess_wait: float | None
    waits: Waits | None  # place by place
    worst: Row | None  # the timing point with the most excess wait
    requirements: dict[str, Requirement]
    on_time: float | None
    timetable: Judgement | None
    running: tuple[RunningTime, ...]
    causes: Causes | None
    people: People | None = None  # if it has passenger counts
    feed: FeedHealth
    daily: tuple[Day, ...]
    weeks: tuple[Span, ...] = ()
    months: tuple[Span, ...] = ()
    effects: tuple[Effect, ...] = ()  # of the user's conditions
    change: BeforeAfter | None = None
    held: tuple[Held, ...] = ()  # before and after that change
    new_headway: NewHeadway | None = None  # since the baseline
    crossings: tuple[int, ...]  # that were timed, in each patch
    models: Models | None  # None for data of one direction, or for the reason in `unmodelled`
    advice: Advice | None
    unmodelled: str | None
    doubts: tuple[str, ...]  # of this period alone

    @property
    def judged_days(self) -> list[Day]:
        """Those on which enough was seen to apply the standard."""
        return [day for day in self.daily if day.measured]

    @property
    def missed_days(self) -> list[Day]:
        """Those that missed it, the worst first."""
        missed = (day for day in self.daily if day.measured == "missed")
        return sorted(missed, key=lambda day: -(day.severity or 0))

    @property
    def gain(self) -> float | None:
        """The seconds that the recommendation would save a passenger."""
        return self.advice.recommended.net_gain if self.advice and self.advice.recommended else None

    @property
    def hours_saved(self) -> float | None:
        """The same in passenger-hours a day, if there are counts."""
        order = self.advice.recommended if self.advice else None
        return order.hours_saved if order else None


@dataclass(frozen=True)
class Scope:
    """The days that the findings are of, and what they are held against."""

    baseline: str | None = None  # these two as the options take them
    excluded: str | None = None
    where: tuple[str, ...] = ()  # such as "rain=yes"
    controls: tuple[str, ...] = ()
    unusable_controls: tuple[str, ...] = ()
    remodelled: bool = False  # whether the models are of all days, in spite of a baseline
    lacking: tuple[date, ...] = ()  # from the table of conditions
    notes: tuple[str, ...] = ()  # on that table
    diverted: date | None = None  # from when the buses have left the baseline's route
    suggested: str | None = None  # a first baseline for a long record, or a new one


@dataclass(frozen=True, kw_only=True)
class Findings:
    """A service, and each of its periods."""

    format: int = FORMAT
    service: str
    synthetic: bool
    one_way: bool
    timezone: str | None
    km: float
    patches: int
    names: tuple[str, ...]  # of the patches; users' text
    termini: tuple[int, ...]
    method: str
    explained: float
    supported: float
    measured: Measured | None  # this and the next are the worst of its periods
    days_judged: int
    days_missed: int  # in any period
    outcome: Verdict  # among the periods that can be judged
    verdict: Verdict | None  # the worst among the frequent periods
    frequent: bool  # in any period
    on_time: float | None  # over all its periods
    changed_on: date | None
    scope: Scope = Scope()
    no_timetable: str | None  # why a GTFS that was given could not be used
    no_counts: str | None = None  # likewise for counts
    count_notes: tuple[str, ...] = ()  # on their rows that could not be read
    feed: FeedHealth
    doubts: tuple[str, ...]  # of the whole service, the worst period's included
    periods: tuple[PeriodFindings, ...]
    worst_period: int  # indices into `periods`
    main_period: int  # whose models lie at the top of the service's folder

    @property
    def headline(self) -> PeriodFindings:
        """The worst period."""
        return self.periods[self.worst_period]


_OF_THE_WORST = ("buses", "headway", "hours", "requirements", "worst", "crossings", "models")


def write_findings(path: str | Path, findings: Findings) -> None:
    """The worst period's main figures are repeated at the top, beside its name."""
    whole: dict[str, Any] = plain(findings)
    worst = whole["periods"][findings.worst_period]
    top = {"period": worst["label"]["period"], "standard": worst["terms"]["standard"]}
    top |= {key: worst[key] for key in _OF_THE_WORST}
    periods = whole.pop("periods")
    write_json(path, whole | top | {"periods": periods})


def read_findings(path: str | Path) -> Findings:
    """Read summary.json."""
    return read_typed(Findings, path)
