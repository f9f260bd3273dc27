"""The sentence that says whether a route meets its standard."""

from avlflow.report.wording.standard import OUTCOMES, leading, outcome
from avlflow.report.wording.sureness import hangs_on_the_feed
from avlflow.verdicts.findings import Findings


def verdict(findings: Findings) -> str:
    """Whether the route meets its standard."""
    judged = [period for period in findings.periods if outcome(period)]
    if not judged:
        return "No verdict: this route can only be judged against its timetable."
    alike = [period for period in judged if period.outcome == findings.outcome]
    names = {period.terms.standard for period in alike}
    standard = f"its {names.pop()} standard" if len(names) == 1 else "its standards"
    if findings.outcome == "undecided":
        return _leaning(findings, standard)
    extent = _extent(len(alike), len(findings.periods))
    return f"The route {OUTCOMES[findings.outcome].lower()} {standard}{extent}."


def _extent(count: int, periods: int) -> str:
    if count == periods:
        return " in every period" * (periods > 1)
    return f" in {count} of its {periods} periods"


def _leaning(findings: Findings, standard: str) -> str:
    if hangs_on_the_feed(findings.headline):
        return f"Undecided: whether the route meets {standard} hangs on buses that the feed lost."
    figures = [figure for period in findings.periods for figure in period.figures]
    worst, unsure = leading(findings.headline), "but the data cannot show that it usually does"
    if worst and worst.severity > 1:
        return f"Undecided: the route missed {standard}, {unsure}."
    if worst and all(figure.estimate is not None and figure.severity <= 1 for figure in figures):
        return f"Undecided: the route met {standard}, {unsure}."
    return f"Undecided: the data cannot show whether the route meets {standard}."
