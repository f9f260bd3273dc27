"""The periods of the week, side by side."""

from avlflow.report.blocks import Block, Cell, Section, Table, Text, minutes, number, result, words
from avlflow.report.results import PageData, period_link
from avlflow.report.wording import route, standard
from avlflow.report.wording.advice import counsel
from avlflow.report.wording.units import capital, percent
from avlflow.verdicts.findings import PeriodFindings


def periods(results: PageData) -> Section:
    """Each one's result, if there are several. Its name chooses it."""
    findings = results.findings
    blocks: list[Block] = [
        Table("periods", [_row(period) for period in findings.periods], "stacked")
    ]
    if findings.on_time is not None and any(map(standard.punctuality, findings.periods)):
        blocks.append(Text(f"In all periods together, {percent(findings.on_time)} were on time."))
    return Section("periods", "Period by period", "Periods", blocks * (len(findings.periods) > 1))


def _row(period: PeriodFindings) -> dict[str, Cell]:
    name = period.label.period
    return {
        "Period": Cell(capital(name), style="label", link=period_link(name)),
        "Hours": words(route.hours(period), "hours"),
        "Result": result(period.measured, capital(standard.on_days(period))),
        "At its worst": words(capital(standard.brief(period)), "figure"),
        "Buses": number(period.buses),
        "Gap (min)": minutes(period.headway),
        "Mean wait (s)": number(period.wait),
        "To gain": words(counsel(period).brief, "word"),
    }
