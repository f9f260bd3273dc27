"""A long record by week and by month, by condition, and before and after a change."""

from collections.abc import Iterator, Sequence

from avlflow.days.change import BeforeAfter
from avlflow.days.effects import Effect
from avlflow.days.holding import Held
from avlflow.days.months import Span
from avlflow.report.blocks import (
    Block,
    Cell,
    Folded,
    Heading,
    Points,
    Section,
    Table,
    Text,
    number,
    result,
    share,
    words,
)
from avlflow.report.results import PageData
from avlflow.report.wording import change
from avlflow.report.wording.answer import record_points
from avlflow.report.wording.standard import punctuality
from avlflow.report.wording.units import between, day, joined, month
from avlflow.verdicts.findings import PeriodFindings

_SHOWN = 6  # months; earlier ones are folded away


def over_time(results: PageData) -> Section:
    """What the days show, in all periods."""
    points = list(record_points(results.findings))
    return Section("time", "What changed", "What changed", [Points(points)] * bool(points))


def months(results: PageData) -> Section:
    """The chosen period's tables behind that."""

    def panel(period: PeriodFindings) -> Iterator[Block]:
        yield from _spans(period)
        if period.change and (since := results.findings.changed_on):
            yield Heading(f"Before and from {day(since)}")
            yield Text(_told(period.change), lead=f"{change.finding(period.change)}.")
            if period.held:
                yield Folded(
                    "Buses held",
                    [
                        Text(change.holding(period) or ""),
                        Table("held", list(map(_held, period.held))),
                    ],
                )
        if period.effects:
            yield Heading("By condition")
            yield Table("conditions", list(map(_effect, period.effects)))

    return Section("months", "By month and by week", "Months", results.by_period(panel))


def _spans(period: PeriodFindings) -> Iterator[Block]:
    def table(name: str, spans: Sequence[Span]) -> Table:
        return Table(name, [span_row(own, punctuality(period) is not None) for own in spans])

    if len(period.months) > 1 and len(period.weeks) > 2:
        yield table("months", period.months[-_SHOWN:])
    if len(period.months) > _SHOWN:
        yield Folded("Every month", [table("all-months", period.months)])
    if len(period.weeks) > 2:
        weeks = table("weeks", period.weeks)
        yield Folded("Week by week", [weeks]) if len(period.months) > 1 else weeks


def span_row(span: Span, punctual: bool) -> dict[str, Cell]:
    """A week or a month of one period."""
    own, weekly = span.figures, len(span.name) > len("2018-11")
    missed = {"Result": result(own.measured), "Days missed": number(own.days_missed)}
    return {
        "Week from" if weekly else "Month": words(
            span.name if weekly else month(span.name), "word"
        ),
        "Days": number(own.days),
        **(missed if own.measured else dict.fromkeys(missed, Cell(""))),
        "Buses": number(own.buses, ".1f"),
        "Mean wait (s)": number(own.wait),
        "Mean excess wait (s)": number(own.excess_wait),
        "On time (%)": share(own.on_time if punctual else None),
        "Against the one before": words(
            change.finding(span.change) if span.change else None, "word"
        ),
    }


def _told(found: BeforeAfter) -> str:
    if found.half_width is None:
        return f"There are {found.days_before} before and {found.days_after} after."
    days = f"From {found.days_before} days before and {found.days_after} after: {change.difference(found)}."
    return joined(days, change.means(found), change.parts(found))


def _held(own: Held) -> dict[str, Cell]:
    return {
        "Place": words(own.place, "prose"),
        "Close behind, before": number(own.close_before),
        "Held, before (%)": share(own.before),
        "Close behind, after": number(own.close_after),
        "Held, after (%)": share(own.after),
    }


def _effect(own: Effect) -> dict[str, Cell]:
    def told(difference: float | None, half_width: float | None) -> Cell:
        if own.commonest or difference is None or half_width is None:
            return words("the usual" if own.commonest else "too few days")
        return words(between(difference - half_width, difference + half_width), "word")

    return {
        "Condition": words(own.condition, "label"),
        "Value": words(own.value),
        "Days": number(own.days),
        "Mean wait (s)": number(own.wait),
        "Longer wait by (s)": told(own.difference, own.half_width),
        "Clear": words("yes" * own.clear),
        "Longer round trip by (s)": told(own.running_difference, own.running_half_width),
    }
