"""What a reader must know before relying on the figures."""

from collections.abc import Iterator
from dataclasses import dataclass

from avlflow.patches.health import WELL_OBSERVED, Note
from avlflow.report.wording.units import joined
from avlflow.tracks.incidents import DOUBTS, Fault
from avlflow.verdicts.findings import Findings, PeriodFindings

_ALL = 0.995  # of the time, which would be printed as 100%
# Where a fault's own name does not speak for itself.
_FAULTS = {
    Fault.GAP: "buses lost on the way",
    Fault.SILENT: "silent buses that may have run",
    Fault.MOTIONLESS: "buses that stood or froze",
}


@dataclass(frozen=True)
class Caution:
    """Sentences of one kind."""

    label: str
    text: str


def cautions(findings: Findings) -> list[Caution]:
    """Whatever could move a figure of any period; nothing on a sound feed."""
    notes = list(_notes(findings))
    unsure = [note.sentence for note in notes if note.fault in DOUBTS]
    repaired = [note.sentence for note in notes if note.fault not in DOUBTS]
    kinds = {
        "Doubtful": [*_other_doubts(findings), *unsure],
        "Feed": [*repaired, *_observed(findings, troubled=bool(notes))],
        "Timetable": [findings.no_timetable] if findings.no_timetable else [],
    }
    return [
        Caution(label, " ".join(dict.fromkeys(found))) for label, found in kinds.items() if found
    ]


def in_brief(findings: Findings) -> str:
    """The same in a line or so, for a list of routes."""
    faults = [_FAULTS.get(note.fault, note.fault.value) for note in _notes(findings)]
    feed = f"Feed: {', '.join(faults)}." if faults else None
    least = _least_observed(findings)
    observed = least.feed.observed if least else 1.0
    seen = f"At least {observed:.0%} of each period was observed." if observed < _ALL else None
    return joined(*dict.fromkeys(_other_doubts(findings)), feed, seen, findings.no_timetable)


def _other_doubts(findings: Findings) -> list[str]:
    """Those that are not among the feed's notes."""
    worst = findings.headline
    doubts = [*findings.doubts, *(worst.timetable.doubts if worst.timetable else ())]
    of_the_feed = {note.sentence for note in worst.feed.notes}
    return [doubt for doubt in doubts if doubt not in of_the_feed]


def _notes(findings: Findings) -> Iterator[Note]:
    """One for each fault: that of the one period in which it matters, else the whole record's."""
    mattering = [note for period in findings.periods for note in _mattering(period)]
    whole = {note.fault: note for note in findings.feed.notes}
    for fault in dict.fromkeys(note.fault for note in mattering):
        own = [note for note in mattering if note.fault == fault]
        yield own[0] if len(own) == 1 else whole.get(fault, own[0])


def _mattering(period: PeriodFindings) -> list[Note]:
    decisive = DOUBTS if period.hangs_on_feed else ()
    return [note for note in period.feed.notes if note.matters or note.fault in decisive]


def _least_observed(findings: Findings) -> PeriodFindings | None:
    measured = [period for period in findings.periods if period.headway is not None]
    return min(measured, key=lambda period: period.feed.observed, default=None)


def _observed(findings: Findings, troubled: bool) -> Iterator[str]:
    least = _least_observed(findings)
    if least and least.feed.observed < (_ALL if troubled else WELL_OBSERVED):
        several = len(findings.periods) > 1
        where = f" in the period least well seen, {least.label.period}" * several
        yield f"Headways could be observed for {least.feed.observed:.0%} of the time{where}."
