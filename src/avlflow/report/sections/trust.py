"""The one box on how far the page can be trusted."""

from collections.abc import Iterator

from avlflow.report.blocks import Block, Folded, Group, Section, Text
from avlflow.report.results import PageData
from avlflow.report.sections import sources
from avlflow.report.wording import people, route, scope, sureness
from avlflow.report.wording.cautions import cautions
from avlflow.report.wording.units import joined
from avlflow.verdicts.findings import PeriodFindings

_NOISY = "One hour at one place rests on few buses, so read the pattern and not each figure."
_TRIPS = (
    "A trip is not seen if the feed was up and showed no bus on it; "
    "with no data, the feed was down."
)
_CLEAR = (
    "In a comparison each day counts once. A difference is clear only if it is more than days "
    "vary by, allowing for the several periods that are compared."
)


def trust(results: PageData) -> Section:
    """For the chosen period, and then for the data as a whole."""
    findings = results.findings

    def panel(period: PeriodFindings) -> Iterator[Block]:
        doubts = [own for own in period.doubts if own not in findings.doubts]
        yield Text(joined(sureness.sureness(period), *doubts), lead="The figures.")
        if advice := sureness.of_advice(findings, period):
            yield Text(advice, lead="The advice.")
        if method := people.method(findings, period):
            yield Text(method, lead="Passengers.")

    compared = any(own.change or len(own.months) > 1 or own.effects for own in findings.periods)
    timetabled = any(period.timetable for period in findings.periods)
    notes = {
        "The route.": route.shape(findings),
        "The days.": scope.days_used(findings),
        **{f"{caution.label}.": caution.text for caution in cautions(findings)},
        "The tables.": joined(_NOISY, _TRIPS * timetabled, _CLEAR * compared),
    }
    box = [
        *results.by_period(panel),
        *(Text(text, lead=lead) for lead, text in notes.items() if text),
    ]
    blocks = [
        Group("box", box),
        Folded("Data left out or repaired, and why", list(sources.left_out(results))),
        Folded("Where the figures come from", list(sources.provenance(results))),
    ]
    return Section("trust", "How far to trust this", "Trust", blocks, scope="")
