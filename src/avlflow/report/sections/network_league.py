"""A network's routes side by side: the league table, their months, and notes on their data."""

from collections.abc import Iterator, Mapping, Sequence
from urllib.parse import quote

from avlflow.report import league
from avlflow.report.blocks import (
    Block,
    Cell,
    Section,
    Table,
    Text,
    View,
    minutes,
    number,
    result,
    words,
)
from avlflow.report.league import Entry, Unusable
from avlflow.report.results import period_link
from avlflow.report.sections.months import span_row
from avlflow.report.wording import route, scope, standard
from avlflow.report.wording.cautions import cautions
from avlflow.report.wording.network import short_records
from avlflow.report.wording.people import two_figures
from avlflow.report.wording.units import capital, joined, month
from avlflow.verdicts.findings import Findings, PeriodFindings

_ABOUT = (
    "Each route is shown by its worst period, or if none can be judged by its busiest. Its name "
    "opens its report at that period. Excess wait is how much longer passengers wait than they "
    "should. Passenger-hours, where there are counts, are those of all its periods. Routes with "
    "most to gain come first, and a † leads to a note on the route's data."
)
_SPANS = (
    "Each route is shown by its busiest period. Its own report has the others. Better and worse "
    "are in the mean wait, or in the share on time where that is the standard."
)
_LATEST = 13  # weeks or months


def link(folders: Mapping[str, str], findings: Findings, period: PeriodFindings) -> str:
    """To a route's report, open at a period."""
    return f"{quote(folders[findings.service])}/report.html{period_link(period.label.period)}"


def league_section(
    ranked: Sequence[Entry], unusable: Sequence[Unusable], folders: Mapping[str, str]
) -> Section:
    """With a menu for the times of the week."""
    noted = {entry.findings.service for entry in ranked if cautions(entry.findings)}

    def row(entry: Entry) -> dict[str, Cell]:
        return _row(entry, folders, entry.findings.service in noted)

    rows, views = [*map(row, ranked), *map(_unusable_row, unusable)], list[View]()
    periods = league.periods([entry.findings for entry in ranked])
    if len(periods) > len(ranked):
        views.append(View("Each route as a whole", range(len(rows))))
        views.append(View("Every period", range(len(rows), len(rows) + len(periods))))
        views += league.times_of_the_week(periods, len(rows))
        rows += map(row, periods)
    blocks = [Text(_ABOUT), Table("league", rows, "stacked", views)]
    return Section("league", "Route by route", "League table", blocks)


def _row(entry: Entry, folders: Mapping[str, str], noted: bool) -> dict[str, Cell]:
    findings, period, advised = entry.findings, entry.period, entry.counsel
    figure, gains = standard.leading(period), any(advised.worth)
    place = f", worst at {figure.place}" if figure else ""
    return {
        "Route": Cell(findings.service, style="name", link=link(folders, findings, period)),
        "Data": Cell(joined("†" * noted, "synthetic" * findings.synthetic), link="#notes" * noted),
        "When": words(route.hours(period), "hours"),
        "Result": result(period.measured, capital(standard.on_days(period))),
        "At its worst": words(capital(standard.brief(period)) + place, "figure"),
        "Gap (min)": minutes(period.headway),
        "Passenger-hours lost a day": number(
            entry.hours_lost and two_figures(entry.hours_lost), "z,.10g"
        ),
        "Saving (s)": number(advised.seconds),
        "Points gained": number(advised.points),
        "Advice for": Cell(
            entry.advised.label.period * gains, link=link(folders, findings, entry.advised) * gains
        ),
    }


def _unusable_row(own: Unusable) -> dict[str, Cell]:
    return {
        "Route": Cell(own.service, style="name"),
        "Data": Cell("†", link="#notes"),
        "Result": result(own.measured),
        "At its worst": words(own.figure or "No report"),
    }


def spans_section(services: Sequence[Findings], folders: Mapping[str, str]) -> Section:
    """Every route in one week or month, with a menu of them; the latest comes first."""
    rows, views = list[dict[str, Cell]](), dict[str, list[int]]()
    for unit, heading in (("months", "Month"), ("weeks", "Week from")):
        mains = [(own, own.periods[own.main_period]) for own in services]
        found = [
            (span, own, period)
            for own, period in mains
            if len(period.weeks) > 2
            for span in getattr(period, unit)
        ]
        for name in sorted({span.name for span, _, _ in found}, reverse=True)[:_LATEST]:
            title = month(name) if unit == "months" else f"Week from {name}"
            for span, own, period in (each for each in found if each[0].name == name):
                cells = span_row(span, standard.punctuality(period) is not None)
                del cells[heading]
                views.setdefault(title, []).append(len(rows))
                route_cell = Cell(own.service, style="name", link=link(folders, own, period))
                rows.append(
                    {"Route": route_cell, "When": words(route.hours(period), "hours")} | cells
                )
    table = Table("by-month", rows, "stacked", [View(*view) for view in views.items()])
    return Section("months", "By month and by week", "Months", [Text(_SPANS), table] * bool(rows))


def notes_section(ranked: Sequence[Entry], unusable: Sequence[Unusable]) -> Section:
    """What to know before relying on the figures."""
    return Section("notes", "How far to trust this", "Trust", list(_notes(ranked, unusable)))


def _notes(ranked: Sequence[Entry], unusable: Sequence[Unusable]) -> Iterator[Block]:
    if any(entry.counsel.seconds for entry in ranked):
        yield Text("Savings are a model's, and none has been tested on a street.")
    used = dict.fromkeys(scope.days_used(entry.findings) for entry in ranked)
    yield from (Text(own) for own in (short_records(ranked), *list(used)[:1]) if own)
    for own in unusable:
        yield Text(own.reason, lead=f"† {own.service} has no report.")
    for entry in ranked:
        if found := cautions(entry.findings):
            yield Text(joined(*(own.text for own in found)), lead=f"† {entry.findings.service}.")
