"""The first screen: the verdict, and for the chosen period where it was worst and what to do."""

from collections.abc import Iterator

from avlflow.report.blocks import (
    Banner,
    Block,
    Cell,
    Points,
    Section,
    Table,
    Text,
    result,
    words,
)
from avlflow.report.results import PageData
from avlflow.report.wording import scope, standard
from avlflow.report.wording.answer import period_points
from avlflow.report.wording.cautions import cautions
from avlflow.report.wording.sureness import spread
from avlflow.report.wording.units import capital, measured
from avlflow.report.wording.verdict import outlook, verdict
from avlflow.verdicts.findings import Figure, PeriodFindings

_DOUBTFUL = "Something about the data could move these figures."


def opening(results: PageData) -> Section:
    """Whether the route met its standard, over all its periods."""
    findings = results.findings
    blocks: list[Block] = [Banner(verdict(findings), outlook(findings), findings.measured)]
    if misfit := scope.misfit(findings):
        blocks.append(Text(misfit, "notice"))
    if any(caution.label != "Feed" for caution in cautions(findings)):
        blocks.append(Text(_DOUBTFUL, "notice", link=("See how far to trust them.", "#trust")))
    return Section("verdict", "", "", blocks)


def answer(results: PageData) -> Section:
    """Where it was worst, what to do, what that costs, why, and each requirement."""

    def panel(period: PeriodFindings) -> Iterator[Block]:
        yield Points(list(period_points(results.findings, period, results.citywide)))
        if period.figures:
            yield Text(standard.rule(period), lead="The standard.")
            yield Table("requirements", [_row(figure) for figure in period.figures], "narrow")

    return Section("answer", "", "", results.by_period(panel))


def _row(figure: Figure) -> dict[str, Cell]:
    return {
        "Requirement": words(capital(standard.meaning(figure))),
        "Was": words(measured(figure.measure, figure.estimate or 0), "word"),
        "Limit": words(measured(figure.measure, figure.limit), "word"),
        "Result": result(figure.measured),
        "On other days": words(f"{capital(figure.verdict)}: {spread(figure) or 'no range'}"),
    }
