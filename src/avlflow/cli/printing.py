"""A run's results in a few lines of plain text."""

import textwrap
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from avlflow.cli.sweep import recommendation_lines
from avlflow.days.citywide import Citywide
from avlflow.files import read_json
from avlflow.folders import UNNAMED
from avlflow.records import read_typed
from avlflow.report import league
from avlflow.report.wording import network, people, route, scope, standard, sureness
from avlflow.report.wording.advice import Counsel, counsel
from avlflow.report.wording.answer import period_points, record_points
from avlflow.report.wording.cautions import cautions, in_brief
from avlflow.report.wording.change import change
from avlflow.report.wording.units import capital, duration, joined, measured
from avlflow.report.wording.verdict import outlook, verdict
from avlflow.tables import read_table
from avlflow.verdicts.findings import Findings, PeriodFindings, read_findings
from avlflow.workflow.plan import Agenda
from avlflow.workflow.sweeps import sweeps_of

_WIDTH, _INDENT = 110, 11


def result_lines(plan: Agenda, folder: Path, out: Path) -> Iterator[str]:
    """What a run into `folder`, which the user calls `out`, has found."""
    for reading in sorted(folder.glob("datasets/*/reading.json")):
        if reading.parent.name in plan.datasets:
            yield from reading_lines(read_json(reading))
    pages = []
    if len(plan.services) == 1 and plan.usable:
        yield from service_lines(read_findings(folder / plan.usable[0] / "summary.json"))
        out, pages = out / plan.usable[0], ["report.html"]
    elif plan.services:
        services = [read_findings(folder / own / "summary.json") for own in plan.usable]
        unusable = league.unusable_routes(read_table(folder / "services.parquet"))
        yield from league_lines(services, unusable)
        zones: dict[str, str | None] = {}
        for name, findings in zip(plan.usable, services, strict=True):
            zones.setdefault(plan.dataset_of(name), findings.timezone)
        for dataset, zone in sorted(zones.items()):
            found = read_typed(Citywide, folder / "datasets" / dataset / "bad-days.json")
            told = scope.worst_days([(day, zone) for day in found.days])
            yield from (labelled("Network", own) for own in told)
        pages = ["index.html"]
    for place in sweeps_of(Agenda(plan.config)):
        answer = folder / place / "recommendation.json"
        if answer.is_file():  # not if its service was set aside
            yield f"Sweep        {place}report.html"
            yield from recommendation_lines(read_json(answer))
    yield f"Files      {out}"
    yield from (f"Report     {out / page}" for page in pages)


def reading_lines(reading: dict[str, Any]) -> Iterator[str]:
    """What the reader assumed or passed over."""
    yield from (f"Note: {_printable(note)}" for note in reading["notes"])
    if skipped := reading["skipped"]:
        reason = _printable(skipped[0]["reason"])
        yield f"Note: {len(skipped)} file(s) skipped, which `avlflow inspect` lists. {reason}"


def service_lines(findings: Findings) -> Iterator[str]:
    """One service: the report's first screen, and its periods."""
    name = "with no name" if findings.service == UNNAMED else _printable(findings.service)
    yield f"Service {name}" + " (synthetic data)" * findings.synthetic
    yield from (labelled(label, text) for label, text in _told(findings) if text)
    if len(findings.periods) > 1:
        yield from table([_period_row(period) for period in findings.periods])


def _told(findings: Findings) -> Iterator[tuple[str, str | None]]:
    worst = findings.headline
    yield "Route", route.shape(findings)
    yield "Verdict", joined(verdict(findings), outlook(findings))
    yield from ((caution.label, caution.text) for caution in cautions(findings))
    yield "Period", f"{capital(route.when(worst))}. {standard.rule(worst)}"
    for point in (*period_points(findings, worst), *record_points(findings)):
        yield point.label, joined(point.lead, point.text)
    yield "How sure", joined(sureness.sureness(worst), sureness.of_advice(findings, worst))
    yield "Counts", people.method(findings, worst)
    yield "Baseline", scope.misfit(findings)
    yield "Days", scope.days_used(findings)
    for figure in worst.figures:
        if figure.measure != "on_time" and figure.estimate is not None:
            value = measured(figure.measure, figure.estimate)
            limit = measured(figure.measure, figure.limit)
            ends = sureness.spread(figure)
            where = "as the mean of the places" if figure.mean else "where it is worst"
            meaning = standard.meaning(figure)
            seen = f"{capital(meaning)}: {value}{f' ({ends})' * bool(ends)} {where}."
            yield figure.measure.upper(), f"{seen} Limit {limit}: {figure.measured}."
    if worst.terms.frequent or findings.one_way:
        told = counsel(worst).seconds is not None  # with the advice
        match = None if told else sureness.match(findings, worst)
        yield "Model", joined(match, sureness.comparison(worst))


def _period_row(period: PeriodFindings) -> dict[str, str]:
    named = {"period": period.label.period, "hours": route.hours(period)}
    return named | _figures(period, counsel(period))


def league_lines(
    services: Sequence[Findings], unusable: Sequence[league.Unusable]
) -> Iterator[str]:
    """Every route's standard and outcome, those with most to gain first, and notes on its data."""
    ranked = league.routes(services)
    yield from table([*map(_league_row, ranked), *map(_unusable_row, unusable)])
    for entry in ranked:
        if cautions(entry.findings):
            yield labelled(f"* {entry.findings.service}", in_brief(entry.findings))
    for entry in ranked:
        told = {"Change": change, "Baseline": scope.misfit}
        for label, text in ((label, tell(entry.findings)) for label, tell in told.items()):
            yield from [labelled(label, f"{entry.findings.service}: {text}")] * bool(text)
    yield from [labelled("Days", used) for own in services[:1] if (used := scope.days_used(own))]
    yield from (labelled(f"* {own.service}", own.reason) for own in unusable)
    sparse = any(entry.outcome is None and not entry.findings.no_timetable for entry in ranked)
    summary = network.tally(ranked, unusable), network.short_records(ranked)
    yield labelled("Summary", joined(*summary, standard.WITH_GTFS if sparse else None))


def _league_row(entry: league.Entry) -> dict[str, str]:
    findings = entry.findings
    elsewhere = f"(gain in {entry.advised.label.period})" * (entry.advised is not entry.period)
    star = "*" * bool(cautions(findings))
    marks = joined(star, "synthetic data" * findings.synthetic, elsewhere)
    figures = _figures(entry.period, entry.counsel)
    lost = "" if entry.hours_lost is None else people.amount(entry.hours_lost)
    figures["hours lost"], when = lost, route.hours(entry.period)
    return {"service": findings.service, **figures, "when": when, "notes": marks}


def _unusable_row(own: league.Unusable) -> dict[str, str]:
    judged = {"standard": own.standard or "", "measured": own.measured or "no verdict"}
    judged["other days"] = own.outcome or ""
    return {"service": own.service, **judged, "at worst": own.figure, "notes": "* unusable"}


def _figures(period: PeriodFindings, advised: Counsel) -> dict[str, str]:
    return {
        "buses": str(period.buses or ""),
        "headway": duration(period.headway) if period.headway else "",
        "standard": period.terms.standard,
        "measured": standard.on_days(period),
        "other days": standard.outcome(period) or "",
        "at worst": standard.brief(period),
        "to gain": advised.brief,
    }


def table(rows: Sequence[Mapping[str, str]]) -> Iterator[str]:
    headings = dict.fromkeys(heading for row in rows for heading in row)
    columns = [[key, *(_printable(row.get(key, "")) for row in rows)] for key in headings]
    columns = [column for column in columns if any(column[1:])]
    padded = [[cell.ljust(max(map(len, column))) for cell in column] for column in columns]
    yield from ("  ".join(line).rstrip() for line in zip(*padded, strict=True))


def labelled(label: str, text: str) -> str:
    first = f"{_printable(label):<{_INDENT - 1}} "
    wrapper = textwrap.TextWrapper(_WIDTH, first, " " * _INDENT, break_on_hyphens=False)
    return wrapper.fill(_printable(text))


def _printable(text: str) -> str:
    """Names come from the data, and must not be able to steer the terminal."""
    return "".join(letter if letter.isprintable() else "?" for letter in text)
