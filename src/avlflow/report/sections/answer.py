"""The first screen."""

from collections.abc import Iterator

from avlflow.report.blocks import Banner, Block, Card, Cards, Points, Section, Text, result
from avlflow.report.results import PageData
from avlflow.report.wording import standard
from avlflow.report.wording.answer import points
from avlflow.report.wording.cautions import cautions
from avlflow.report.wording.sureness import spread
from avlflow.report.wording.units import capital, joined, measured
from avlflow.report.wording.verdict import outlook, verdict
from avlflow.verdicts.findings import Figure, PeriodFindings


def answer(results: PageData) -> Section:
    """Whether the route meets its standard, where it is worst, why, what to do, and how sure."""
    return Section("answer", "", "", list(_blocks(results)))


def _blocks(results: PageData) -> Iterator[Block]:
    findings, worst = results.findings, results.findings.headline
    yield Banner(
        verdict(findings),
        joined(outlook(findings), standard.headline_rule(findings)),
        findings.measured,
    )
    for caution in cautions(findings):
        yield Text(caution.text, "notice", f"{caution.label}.")
    yield Points(list(points(findings, results.citywide)))
    if len(worst.figures) > 1:  # a lone one is told above
        yield Cards([_card(worst, figure) for figure in worst.figures])


def _card(period: PeriodFindings, figure: Figure) -> Card:
    never = figure.estimate == 0 and figure.measure in ("evwt", "bph")
    ends = spread(figure)
    return Card(
        title=capital(standard.meaning(figure)),
        figure="Unknown" if figure.estimate is None else measured(figure.measure, figure.estimate),
        spread=f"range {ends}" if ends else "",
        outcome=result(figure.measured),
        limit=f"limit {measured(figure.measure, figure.limit)}",
        note=f"At {figure.place}." if figure.place and not never else "",
    )
