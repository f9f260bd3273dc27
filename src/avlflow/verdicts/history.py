"""What a long record adds to the findings: months, conditions, a change, and its baseline's fit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta

import numpy as np

from avlflow.days.census import Census
from avlflow.days.change import BeforeAfter, change, on_controls
from avlflow.days.effects import effects
from avlflow.days.holding import held
from avlflow.days.months import new_headway, spans
from avlflow.mapping.drift import Drift
from avlflow.periods.conditions import Conditions
from avlflow.periods.evidence import Evidence
from avlflow.tracks.calendar import date_of
from avlflow.tracks.settings import date_spans
from avlflow.verdicts.findings import PeriodFindings, Scope

_LONG = 21  # days, from which a record should have a baseline
_BASELINE = timedelta(27)  # from its first day to its last


@dataclass(frozen=True)
class Questions:
    """What the user asks of a service's days."""

    # For each period, so that the chance of a false alarm in any of them stays as it is set.
    confidence: float
    changed_on: date | None = None
    controls: Mapping[str, Mapping[str, Census]] = field(default_factory=dict)
    conditions: Conditions | None = None


def with_history(
    period: PeriodFindings, census: Census, evidence: Evidence, asked: Questions
) -> PeriodFindings:
    """A period's findings, with what its days show when set side by side."""
    punctuality = period.terms.standard == "punctuality" and period.terms.source == "gtfs"
    weeks, months = (
        spans(census, period.daily, unit, punctuality, asked.confidence)
        for unit in ("week", "month")
    )
    columns = asked.conditions.columns if asked.conditions else ()
    period = replace(
        period,
        weeks=weeks,
        months=months,
        effects=tuple(
            own for column in columns for own in effects(census, column, asked.confidence)
        ),
        new_headway=new_headway(census),
    )
    if asked.changed_on is None:
        return period
    holds = held(evidence, (asked.changed_on - date_of(0)).days, asked.confidence)
    return replace(period, change=_change(period, census, punctuality, asked), held=tuple(holds))


def _change(
    period: PeriodFindings, census: Census, punctuality: bool, asked: Questions
) -> BeforeAfter:
    assert asked.changed_on
    others = [own for route in asked.controls.values() for own in route.values()]
    control = on_controls(census, others, "on_time" if punctuality else "wait") if others else None
    return change(period.daily, asked.changed_on, punctuality, asked.confidence, control)


def checked_scope(
    scope: Scope,
    periods: Sequence[PeriodFindings],
    tallies: Sequence[Census],
    conditions: Conditions | None,
    drift: Drift | None,
) -> Scope:
    """With the dates that the conditions lack, and a baseline to move to if one is due."""
    dates = sorted({day.date for period in periods for day in period.daily})
    if conditions:
        scope = replace(scope, notes=conditions.notes, lacking=_lacking(conditions, tallies))
    if not scope.baseline:
        long = len(dates) >= _LONG
        return replace(scope, suggested=_from(dates[0], _BASELINE, dates) if long else None)
    ((first, last),), diverted = date_spans(scope.baseline), drift.since if drift else None
    since = [own.new_headway.since for own in periods if own.new_headway] + [diverted] * bool(
        diverted
    )
    latest = max(filter(None, since), default=None)
    return replace(
        scope, diverted=diverted, suggested=_from(latest, last - first, dates) if latest else None
    )


def _from(first: date, length: timedelta, dates: Sequence[date]) -> str:
    return f"{first}:{max(min([first + length, *dates[-1:]]), first)}"


def _lacking(conditions: Conditions, tallies: Sequence[Census]) -> tuple[date, ...]:
    """The recorded days for which no condition is given, in some period."""
    lacking: set[int] = set()
    for census in tallies:
        unknown = [np.isnan(own.shares(census.windows)).any(axis=1) for own in conditions.columns]
        lacking.update(census.days[np.all(unknown, axis=0) & census.recorded].tolist())
    return tuple(map(date_of, sorted(lacking)))
