"""Why passengers wait, or why buses are not on time."""

from collections.abc import Iterator

from avlflow.report.wording.standard import punctuality
from avlflow.report.wording.units import counted, duration, joined, listed, percent
from avlflow.retiming.results import Diagnosis
from avlflow.verdicts.causes import Causes
from avlflow.verdicts.findings import PeriodFindings

_NOTABLE_LOSS, _NOTABLE_SHARE = 30.0, 0.1  # seconds on a leg, and share of its departures


def why(period: PeriodFindings) -> str:
    """For the standard that applies."""
    if period.terms.standard == "headway" or period.timetable is None:
        return joined(_waiting(period.causes), _missed(period))
    diagnosis = period.timetable.diagnosis
    if diagnosis is None or punctuality(period) is None:
        return joined("Too few trips were seen to say.", _missed(period))
    found = joined(*_lateness(diagnosis)) or "No stretch stands out for lost time or early running."
    return joined(found, _layovers(diagnosis), _missed(period))


def by_cause(causes: Causes) -> dict[str, float]:
    """Each part, under the name that readers see."""
    return {
        "missing buses": causes.missing,
        "leaving the termini unevenly": causes.dispatch,
        "bunching on the way": causes.bunching,
    }


def seconds_by_cause(causes: Causes) -> dict[str, int]:
    """Largest first, and rounded so that they still add up to the total."""
    exact = by_cause(causes)
    largest, *others = sorted(exact, key=exact.__getitem__, reverse=True)
    rest = {cause: round(exact[cause]) for cause in others}
    return {largest: round(causes.total) - sum(rest.values())} | rest


def _waiting(causes: Causes | None) -> str:
    if causes is None:
        return "Too few buses were seen to leave a terminus to say."
    parts = seconds_by_cause(causes)
    lost = [f"{seconds} s from {cause}" for cause, seconds in parts.items() if seconds >= 0]
    savings = {
        "missing buses": "buses coming more often",
        "leaving the termini unevenly": "leaving the termini more evenly than timetabled",
        "bunching on the way": "buses evening out on the way",
    }
    won = [f"{-seconds} s for {savings[cause]}" for cause, seconds in parts.items() if seconds < 0]
    total = f"Along the whole route the excess wait averages {round(causes.total)} s"
    return f"{total}: {listed(lost) or '0 s'}{f', less {listed(won)}' * bool(won)}."


def _lateness(diagnosis: Diagnosis) -> Iterator[str]:
    slow = max(diagnosis.legs, key=lambda leg: leg.lost, default=None)
    if slow and slow.lost >= _NOTABLE_LOSS:
        yield (
            f"Buses lose most time from {slow.start} to {slow.end}, {slow.direction}: "
            f"{duration(slow.lost)} on a scheduled {duration(slow.scheduled)}."
        )
    early = max(diagnosis.legs, key=lambda leg: leg.early, default=None)
    if early and early.early >= _NOTABLE_SHARE:
        yield f"{percent(early.early)} leave {early.start}, {early.direction}, early."


def _layovers(diagnosis: Diagnosis) -> str | None:
    if not diagnosis.layovers:
        return None
    if short := [layover.name for layover in diagnosis.layovers if not layover.enough]:
        return f"The layover is too short for the delays at {listed(short)}."
    tardy = max(diagnosis.layovers, key=lambda layover: layover.late_though_covered or 0)
    if not tardy.late_though_covered or tardy.late_though_covered < _NOTABLE_SHARE:
        return "Layovers cover the usual delay."
    share = percent(tardy.late_though_covered)
    return (
        "Layovers cover the usual delay, "
        f"yet {share} come in time and still start late from {tardy.name}."
    )


def _missed(period: PeriodFindings) -> str | None:
    if period.timetable is None or not period.timetable.trips.not_seen:
        return None
    trips = period.timetable.trips
    verb = "was" if trips.not_seen == 1 else "were"
    return f"{trips.not_seen:,} of {counted(trips.scheduled, 'scheduled trip')} {verb} not seen."
