"""The findings as tables: of services, and of a service's periods, days, months and conditions."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, fields
from typing import Any

import numpy as np
import pyarrow as pa

from avlflow.arrays import known
from avlflow.headways.limits import MEASURED, WORST_FIRST, Measured
from avlflow.headways.weights import over_places
from avlflow.periods.period import Label
from avlflow.verdicts.findings import Findings, PeriodFindings
from avlflow.verdicts.timetable import Judgement

ONE_WAY = "The data holds one direction only, so laps, layovers and strategies cannot be simulated."

_TEXT, _NUMBER, _COUNT, _FLAG = pa.string(), pa.float64(), pa.int64(), pa.bool_()
_SERVICES = {
    **dict.fromkeys(("service", "status", "reason", "folder"), _TEXT),
    **{"km": _NUMBER, "buses": _COUNT, "headway": _NUMBER, "frequent": _FLAG},
    **{"worst_ewt": _NUMBER, "worst_patch": _COUNT, "verdict": _TEXT, "trust": _TEXT},
    **{"explained": _NUMBER, "laps": _COUNT, "synthetic": _FLAG},
    **{"standard": _TEXT, "outcome": _TEXT, "on_time": _NUMBER, "period": _TEXT, "place": _TEXT},
    **dict.fromkeys(("planned_headway", "wait", "excess_wait", "observed", "gain"), _NUMBER),
    **{"advice": _TEXT, "measured": _TEXT, "days_judged": _COUNT, "days_missed": _COUNT},
    **dict.fromkeys(("passengers", "passenger_wait", "hours_lost", "hours_saved"), _NUMBER),
}
_CHANGE = dict.fromkeys(("before", "after", "difference", "half_width"), _NUMBER)
_CHANGE |= dict.fromkeys(
    ("buses_before", "buses_after", "more_buses", "even_buses", "control"), _NUMBER
)
_CHANGE |= {"measure": _TEXT, "clear": _FLAG}
_PERIODS = {field.name: _TEXT for field in fields(Label)} | _SERVICES | {"more_days": _COUNT}
_PERIODS |= {f"change_{name}": kind for name, kind in _CHANGE.items()}
_DAYS = {"period": _TEXT, "date": pa.date32(), "buses": _NUMBER, "headways": _COUNT}
_DAYS |= dict.fromkeys(("headway", "wait", "excess_wait", "on_time"), _NUMBER)
_DAYS |= {"stands_out": _FLAG, "measured": _TEXT}
_DAYS |= dict.fromkeys(("fewer_buses", "uneven_buses", "worst_ewt", "running"), _NUMBER)
_MONTHS = {"period": _TEXT, "month": _TEXT, "days": _COUNT, "days_missed": _COUNT}
_MONTHS |= {name: kind for name, kind in _DAYS.items() if name not in ("date", "stands_out")}
_MONTHS |= {"difference": _NUMBER, "half_width": _NUMBER, "clear": _FLAG}
_EFFECT = {"": _NUMBER, "difference": _NUMBER, "half_width": _NUMBER, "clear": _FLAG}
_CONDITIONS = {"period": _TEXT, "condition": _TEXT, "value": _TEXT, "days": _COUNT}
_CONDITIONS |= {name or "wait": kind for name, kind in _EFFECT.items()}
_CONDITIONS |= {f"running_{name}".rstrip("_"): kind for name, kind in _EFFECT.items()}


SERVICES, PERIODS = pa.schema(_SERVICES), pa.schema(_PERIODS)


@dataclass(frozen=True)
class Unmapped:
    """A service with no usable route, over its whole record."""

    service: str
    timetable: Judgement | None
    measured: Measured | None = None


def services_table(
    services: Iterable[Findings],
    unusable: Mapping[str, str],
    unmapped: Iterable[Unmapped],
    folders: Mapping[str, str],
) -> pa.Table:
    """A row for each service, with the figures of its worst period; the worst first."""
    judged = {own.service: own for own in unmapped}
    rows = [_service_row(findings) for findings in sorted(services, key=_rank)]
    rows += [_unusable_row(name, reason, judged.get(name)) for name, reason in unusable.items()]
    rows = [row | {"folder": folders[row["service"]]} for row in rows]
    return pa.Table.from_pylist(rows, SERVICES)


def _unusable_row(name: str, reason: str, own: Unmapped | None) -> dict[str, Any]:
    row = {"service": name, "status": "unusable", "reason": reason}
    if own is None or (timetable := own.timetable) is None:
        return row
    return row | {
        "measured": own.measured,
        "reason": f"{reason} The outcome is from the timetable alone, over the whole record.",
        "standard": timetable.standard.name,
        "outcome": timetable.outcome,
        "planned_headway": timetable.standard.headway,
        "on_time": timetable.punctuality.on_time.value if timetable.punctuality else None,
    }


def periods_table(findings: Findings) -> pa.Table:
    """The same figures for each period of one service."""
    rows = []
    for period in findings.periods:
        row = _period_row(findings, period) | asdict(period.label) | {"more_days": period.more_days}
        if period.change:
            row |= {f"change_{name}": value for name, value in vars(period.change).items()}
        rows.append(row)
    return pa.Table.from_pylist(rows, PERIODS)


def days_table(findings: Findings) -> pa.Table:
    """A row for each period on each day."""
    rows = [
        {"period": period.label.period, **vars(day)}
        for period in findings.periods
        for day in period.daily
    ]
    return pa.Table.from_pylist(rows, pa.schema(_DAYS))


def months_table(findings: Findings) -> pa.Table:
    """A row for each period in each month, with the difference from the month before."""
    rows = [
        {"period": period.label.period, "month": month.name, **vars(month.figures)}
        | (vars(month.change) if month.change else {})
        for period in findings.periods
        for month in period.months
    ]
    return pa.Table.from_pylist(rows, pa.schema(_MONTHS))


def conditions_table(findings: Findings) -> pa.Table:
    """A row for each value of each condition in each period."""
    rows = [
        {"period": period.label.period, **vars(effect)}
        for period in findings.periods
        for effect in period.effects
    ]
    return pa.Table.from_pylist(rows, pa.schema(_CONDITIONS))


def _rank(findings: Findings) -> tuple[int, int, bool, float]:
    worst = findings.headline
    severity = worst.figures[0].severity if worst.figures else worst.excess_wait or 0.0
    outcome = WORST_FIRST.index(findings.outcome)
    return (*MEASURED, None).index(findings.measured), outcome, not worst.terms.frequent, -severity


def _picked(source: object, *names: str) -> dict[str, Any]:
    return {name: getattr(source, name) for name in names}


def _service_row(findings: Findings) -> dict[str, Any]:
    whole = _picked(findings, "frequent", "verdict", "outcome", "on_time")
    whole |= _picked(findings, "measured", "days_judged", "days_missed")
    return _period_row(findings, findings.headline) | whole | people_figures(findings.periods)


def people_figures(periods: Sequence[PeriodFindings]) -> dict[str, float | None]:
    """Over all of some periods that have counts. Hours are for the mean day on which any runs."""
    counted = [(own, own.people) for own in periods if own.people]
    days = np.array([people.demand.days for _, people in counted])
    hours = days * [people.demand.hours for _, people in counted]
    passengers = np.array([people.demand.passengers for _, people in counted])
    dates = max(len({day.date for own, _ in counted for day in own.daily}), days.max(initial=1))

    def a_day(figures: list[float | None]) -> float | None:
        own = np.array(figures, float)
        return float(np.nansum(own * days) / dates) if np.isfinite(own).any() else None

    waits = np.array([people.wait for _, people in counted], float)
    return {
        "passengers": known(over_places(passengers, hours)),
        "passenger_wait": known(over_places(waits, passengers * hours)),
        "hours_lost": a_day([people.hours_lost for _, people in counted]),
        "hours_saved": a_day([own.hours_saved for own, _ in counted]),
    }


def _period_row(findings: Findings, period: PeriodFindings) -> dict[str, Any]:
    shared = [doubt for doubt in findings.doubts if doubt not in findings.headline.doubts]
    doubts = [*shared, *period.doubts]
    one_way = ONE_WAY if findings.one_way else None
    notes = [*doubts, findings.no_timetable, findings.no_counts, period.unmodelled, one_way]
    recommended = period.advice.recommended if period.advice else None
    return {
        **_picked(findings, "service", "km", "explained", "synthetic"),
        **_picked(period.terms, "frequent", "standard", "planned_headway"),
        **_picked(period, "buses", "headway", "verdict", "outcome", "on_time"),
        **_picked(period, "wait", "excess_wait", "gain", "measured"),
        **people_figures([period]),
        "status": "doubtful" if doubts else "ok",
        "reason": " ".join(filter(None, notes)) or None,
        "period": period.label.period,
        "place": period.figures[0].place if period.figures else None,
        "worst_ewt": period.worst.estimate if period.worst else None,
        "worst_patch": period.worst.patch if period.worst else None,
        "days_judged": len(period.judged_days),
        "days_missed": len(period.missed_days),
        "trust": period.models.trust if period.models else None,
        "laps": min(period.crossings),
        "observed": period.feed.observed,
        "advice": recommended.label if recommended else None,
    }
