"""A network's routes, ranked by what can be gained, as a whole and at each time of the week."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby

import pyarrow as pa

from avlflow.checking.results import Verdict
from avlflow.headways.limits import MEASURED, Measured
from avlflow.pings.settings import SelectionSettings
from avlflow.records import typed
from avlflow.report.blocks import View
from avlflow.report.wording import standard
from avlflow.report.wording.advice import Counsel, counsel
from avlflow.report.wording.answer import most_to_gain
from avlflow.report.wording.units import percent
from avlflow.tracks.calendar import WEEKDAYS, days_in_words
from avlflow.verdicts.findings import Findings, PeriodFindings
from avlflow.verdicts.league import people_figures

_HOURS, _WEEK = range(4, 28), 7 * 24  # of a service day, and in a week


@dataclass(frozen=True)
class Entry:
    """A line of the league: one period of a route, or the whole route."""

    findings: Findings
    period: PeriodFindings  # of a whole route, the worst
    advised: PeriodFindings  # and the one with most to gain
    covers: Sequence[PeriodFindings]

    @cached_property
    def counsel(self) -> Counsel:
        return counsel(self.advised)

    @property
    def hours_lost(self) -> float | None:
        """By its passengers, on a mean day."""
        return people_figures(self.covers)["hours_lost"]

    @property
    def outcome(self) -> Verdict | None:
        return standard.outcome(self.period)

    @property
    def rank(self) -> tuple[float, ...]:
        """Lowest for the most to gain; of equals, for the worst."""
        figure, order = standard.leading(self.period), (*MEASURED, None)
        gains = [-gain for gain in self.counsel.worth]
        severity = figure.severity if figure else 0
        return *gains, order.index(self.period.measured), -severity, -(self.period.excess_wait or 0)


@dataclass(frozen=True)
class Unusable:
    """A route that has no report. Its timetable may still give it an outcome."""

    service: str
    reason: str
    standard: str | None
    outcome: Verdict | None
    on_time: float | None
    measured: Measured | None = None

    @property
    def figure(self) -> str:
        return "" if self.on_time is None else f"{percent(self.on_time)} on time"


def unusable_routes(services: pa.Table) -> list[Unusable]:
    """Those of services.parquet."""
    return [typed(Unusable, row) for row in services.to_pylist() if row["status"] == "unusable"]


def routes(services: Sequence[Findings]) -> list[Entry]:
    """An entry for each route, ranked."""
    entries = (Entry(own, own.headline, most_to_gain(own), own.periods) for own in services)
    return sorted(entries, key=lambda entry: entry.rank)


def periods(services: Sequence[Findings]) -> list[Entry]:
    """An entry for each period of each route, ranked."""
    entries = (Entry(own, period, period, [period]) for own in services for period in own.periods)
    return sorted(entries, key=lambda entry: entry.rank)


def times_of_the_week(entries: Sequence[Entry], first_row: int) -> Iterator[View]:
    """Routes have periods of their own, so a view is a time, with each route's period at that time.

    An hour goes by its middle. Days, and hours, that have the same entries make one view.
    """
    at: dict[int, dict[str, int]] = {hour: {} for hour in range(_WEEK)}
    for number, entry in enumerate(entries):
        for hour in _hours_of_the_week(entry.period):
            at[hour].setdefault(entry.findings.service, first_row + number)
    kinds: dict[tuple[tuple[int, ...], ...], list[int]] = {}
    for weekday in range(len(WEEKDAYS)):
        day = tuple(tuple(at[(24 * weekday + hour) % _WEEK].values()) for hour in _HOURS)
        kinds.setdefault(day, []).append(weekday)
    for day, weekdays in kinds.items():
        for shown, alike in groupby(_HOURS, dict(zip(_HOURS, day, strict=True)).__getitem__):
            hours = list(alike)
            span = f"{hours[0] % 24:02}:00-{hours[-1] % 24 + 1:02}:00"
            if shown:
                yield View(
                    f"{days_in_words(weekdays).title()}{' night,' * (hours[0] >= 24)} {span}", shown
                )


def _hours_of_the_week(period: PeriodFindings) -> list[int]:
    """Counted from Monday's midnight. A label's days are those on which it starts by the clock."""
    start, end = (
        int(own[:2]) + int(own[3:5]) / 60 for own in (period.label.start, period.label.end)
    )
    hours = [hour for hour in range(48) if 0 <= hour + 0.5 - start < ((end - start) % 24 or 24)]
    weekdays = SelectionSettings(days=period.label.days).weekdays()
    return [(24 * weekday + hour) % _WEEK for weekday in weekdays for hour in hours]
