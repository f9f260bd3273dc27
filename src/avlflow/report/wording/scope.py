"""The days that the findings are of, and those that were not like the others."""

from collections.abc import Iterator, Sequence
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

from avlflow.days.citywide import BadDay, Citywide
from avlflow.days.effects import Effect
from avlflow.report.wording.units import (
    counted,
    dates,
    day,
    duration,
    joined,
    listed,
    percent,
    wait,
    weekday,
)
from avlflow.tracks.settings import date_spans
from avlflow.verdicts.findings import Findings, PeriodFindings

ASSOCIATION = (
    "These allow for the day of the week and for slow drift. "
    "They show what goes with a condition, and not that it is the cause."
)

_BAD_DAYS = 2  # that are described


def _spelled(spans: str, most: int = 6) -> str:
    days = {
        first + timedelta(n)
        for first, last in date_spans(spans)
        for n in range((last - first).days + 1)
    }
    return dates(sorted(days), most)


def days_used(findings: Findings) -> str | None:
    """The baseline, and what was left out."""
    scope = findings.scope
    models = "" if scope.remodelled else ", as were the models and the advice"
    return (
        joined(
            scope.baseline
            and f"The route, its periods and its usual headways were learnt from {_spelled(scope.baseline)}{models}.",
            scope.excluded and f"Left out on request: {_spelled(scope.excluded, 100)}.",
            f"Only the times with {listed(scope.where)} are used." if scope.where else None,
            None
            if scope.baseline or not scope.suggested
            else (
                "Each day added to this record changes the figures of the earlier ones. "
                f"To keep them fixed, give --baseline {scope.suggested}."
            ),
        )
        or None
    )


def misfit(findings: Findings) -> str | None:
    """From when the days no longer fit the baseline."""
    scope = findings.scope
    if not (scope.baseline and scope.suggested):
        return None
    told = (
        [f"from {day(scope.diverted)} the buses have left the route that was learnt"]
        if scope.diverted
        else []
    )
    moved = [(period, period.new_headway) for period in findings.periods if period.new_headway]
    for period, new in sorted(moved, key=lambda pair: pair[1].since)[:1]:
        others = f", and the headway has moved in {counted(len(moved) - 1, 'other period')} too"
        told.append(
            f"from {day(new.since)} buses come every {duration(new.now)} in {period.label.period}, "
            f"where it had {duration(new.was)}{others * (len(moved) > 1)}"
        )
    since = ", which starts at the latest of these changes," * (
        len(moved) + bool(scope.diverted) > 1
    )
    return (
        f"Later days no longer fit the baseline: {listed(told)}. They are still held against it. "
        f"If that is the new plan, give --baseline {scope.suggested}{since} with another --out."
    )


def conditions(findings: Findings) -> str | None:
    """Each condition's largest clear difference."""
    found = [(period, own) for period in findings.periods for own in period.effects]
    if not found:
        return lacking(findings)
    told = []
    for name in dict.fromkeys(own.condition for _, own in found):
        tested = [
            (period, own)
            for period, own in found
            if own.condition == name and own.half_width is not None
        ]
        clear = [pair for pair in tested if pair[1].clear]
        if clear:
            period, effect = max(clear, key=lambda pair: abs(pair[1].difference or 0))
            told.append(_effect(period, effect, len(findings.periods) > 1))
        elif tested:
            told.append(f"With {name} the wait is not clearly different.")
        else:
            told.append(f"The days are too few, or too alike, to show what goes with {name}.")
    return joined(*told, ASSOCIATION, lacking(findings))


def _effect(period: PeriodFindings, effect: Effect, several: bool) -> str:
    size, half_width = abs(effect.difference or 0), effect.half_width or 0
    usual = next(
        own.value for own in period.effects if own.commonest and own.condition == effect.condition
    )
    way = "longer" if (effect.difference or 0) > 0 else "shorter"
    return (
        f"With {effect.condition}={effect.value} the wait is "
        f"{max(size - half_width, 1):.0f} to {wait(size + half_width)} "
        f"{way} than with {usual}{f' in {period.label.period}, where it differs most' * several}."
    )


def lacking(findings: Findings) -> str | None:
    """What the table of conditions does not say."""
    days = findings.scope.lacking
    told = f"The table of conditions lacks {counted(len(days), 'recorded day')}: {dates(days)}."
    return joined(told if days else None, *findings.scope.notes) or None


def bad_day(bad: BadDay, timezone: str | None) -> str:
    """When, and on how many routes."""
    start, end = (
        datetime.fromtimestamp(own, ZoneInfo(timezone) if timezone else UTC)
        for own in (bad.start, bad.end)
    )
    return (
        f"{weekday(bad.date)} was bad across the network: between {start:%H:%M} and {end:%H:%M}, "
        f"waits were far longer than usual on {len(bad.routes)} of {bad.of} routes."
    )


def worst_days(found: Sequence[tuple[BadDay, str | None]]) -> Iterator[str]:
    """The most extensive few, each with its time zone, and the dates of the rest."""
    ranked = sorted(found, key=lambda pair: -pair[0].extent)
    yield from (bad_day(*own) for own in ranked[:_BAD_DAYS])
    named = {own.date for own, _ in ranked[:_BAD_DAYS]}
    if rest := sorted({own.date for own, _ in ranked} - named):
        yield f"The network also had bad hours on {dates(rest)}."


def citywide(findings: Findings, period: PeriodFindings, found: Citywide) -> str | None:
    """A period's figure with and without the days that were bad across the network."""
    return joined(*_citywide(findings, period, found)) or None


def _citywide(findings: Findings, period: PeriodFindings, found: Citywide) -> Iterator[str]:
    for own in found.without:
        if (own.service, own.period) != (findings.service, period.label.period):
            continue
        yield bad_day(found.days[own.worst], findings.timezone)
        if others := [day for day in own.dates if day != found.days[own.worst].date]:
            yield f"The network also had bad hours on {dates(others)}."
        rest, without = (
            own.figures,
            f"Without {'that day' if len(own.dates) == 1 else 'those days'}",
        )
        then = f", and the standard would be {rest.measured}" * (rest.measured in ("met", "missed"))
        judged = next((one for one in period.figures if one.measure == "ewt"), None)
        if (
            period.terms.standard == "punctuality"
            and period.on_time is not None
            and rest.on_time is not None
        ):
            yield f"{without}, {percent(rest.on_time)} were on time instead of {percent(period.on_time)}{then}."
        elif judged:
            both = f"{wait(rest.worst_ewt)} instead of {wait(judged.estimate)}"
            yield f"{without}, the excess wait that is judged is {both}{then}."
        else:
            yield f"{without}, the mean wait is {wait(rest.wait)} instead of {wait(period.wait)}."
