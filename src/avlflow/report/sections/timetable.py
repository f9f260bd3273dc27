"""The buses against their timetable, and a better one."""

from collections.abc import Iterator

from avlflow.headways.places import Wait, Waits
from avlflow.report.blocks import (
    Block,
    Cell,
    Folded,
    Section,
    Table,
    Text,
    minutes,
    number,
    share,
    words,
)
from avlflow.report.results import PageData
from avlflow.report.wording import standard
from avlflow.report.wording.retiming import proposal
from avlflow.report.wording.units import capital, joined, percent, wait
from avlflow.retiming.results import Diagnosis, Habit, Layover, Leg, Retiming
from avlflow.stops.punctuality import Punctuality, StopPunctuality
from avlflow.verdicts.findings import PeriodFindings

_LEGS = (
    "Times run from leaving one timing point to leaving the next. Nine trips in ten beat "
    "the slow time. Time lost is how much later the usual bus becomes."
)
_RANGES = "The range is where the time needed may truly lie, before rounding to the minute."
_HABITS = (
    "A trip is early or late if a third of its departures are. A trip is listed if it has a fault "
    "on most days, and a vehicle if it has one more often than chance allows."
)


def timetable(results: PageData) -> Section:
    """Trips run, punctuality or waits by stop, where time is lost, and proposed running times."""
    return Section("timetable", "Against the timetable", "Timetable", results.by_period(_panel))


def _panel(period: PeriodFindings) -> Iterator[Block]:
    if period.timetable is None:
        return
    if kept := standard.punctuality(period):
        yield from _punctuality(kept)
    elif period.timetable.waits:
        yield from _waits(period.timetable.waits)
    if period.timetable.diagnosis:
        yield from _diagnosis(period.timetable.diagnosis, propose=kept is not None)


def _punctuality(kept: Punctuality) -> Iterator[Block]:
    yield Text(
        f"Of {kept.departures:,} departures from timing points, {percent(kept.early)} were early, "
        f"{percent(kept.on_time.value)} on time and {percent(kept.late)} late."
    )
    yield Folded("Each timing point", [Table("punctuality", [_stop(stop) for stop in kept.stops])])


def _stop(stop: StopPunctuality) -> dict[str, Cell]:
    return {
        "Timing point": words(stop.name, "prose"),
        "Departures": number(stop.departures),
        "Early (%)": share(stop.early),
        "On time (%)": share(stop.on_time),
        "Late (%)": share(stop.late),
        "Usual lateness (min)": minutes(stop.lateness),
    }


def _waits(waits: Waits) -> Iterator[Block]:
    yield Text(
        f"At the stops passengers waited {wait(waits.overall.actual)} on average, where the "
        f"timetable would have them wait {wait(waits.overall.scheduled)}."
    )
    yield Folded("Each stop", [Table("waits", [_wait(stop) for stop in waits.stops])])


def _wait(stop: Wait) -> dict[str, Cell]:
    return {
        "Stop": words(stop.name, "prose"),
        "Gaps seen": number(stop.headways),
        "Wait (s)": number(stop.actual),
        "Timetabled (s)": number(stop.scheduled),
        "Excess (s)": number(stop.excess.value),
    }


def _diagnosis(diagnosis: Diagnosis, propose: bool) -> Iterator[Block]:
    retiming = diagnosis.retiming
    proposed = retiming if propose and retiming and retiming.promising else None
    if diagnosis.legs:
        title = (
            "Proposed running times" if proposed and proposed.worthwhile else "Where time is lost"
        )
        told = Text(
            joined(*(proposal(proposed) if proposed else ()), _LEGS, _RANGES if proposed else None)
        )
        yield Folded(
            title, [told, Table("running-times", [_leg(leg, proposed) for leg in diagnosis.legs])]
        )
    if diagnosis.layovers:
        covering = retiming.percentiles[1] if retiming and retiming.percentiles else None
        most = f"{covering:g}% of" if covering else "nearly all"
        enough = Text(f"A layover is enough if it covers the delay of {most} arrivals.")
        yield Folded(
            "Layovers", [enough, Table("layovers", list(map(_layover, diagnosis.layovers)))]
        )
    if diagnosis.habits:
        table = Table("again-and-again", list(map(_habit, diagnosis.habits)))
        yield Folded("Trips and vehicles that fail again and again", [Text(_HABITS), table])


def _leg(leg: Leg, proposed: Retiming | None) -> dict[str, Cell]:
    ends = [f"{end / 60:.1f}" for end in (leg.proposed_low, leg.proposed_high) if end is not None]
    new = {
        "Proposed (min)" if proposed and proposed.worthwhile else "So far (min)": minutes(
            leg.proposed
        ),
        "Range (min)": words(" to ".join(ends) or None),
    }
    return {
        "From": words(leg.start, "label"),
        "To": words(leg.end, "label"),
        "Direction": words(leg.direction),
        "Now (min)": minutes(leg.scheduled),
        **(new if proposed else {}),
        "Usual (min)": minutes(leg.actual),
        "Slow (min)": minutes(leg.slow),
        "Lost (min)": minutes(leg.lost),
        "Leave early (%)": share(leg.early),
        "Trips": number(leg.trips),
    }


def _layover(layover: Layover) -> dict[str, Cell]:
    return {
        "Before leaving": words(layover.name, "prose"),
        "Enough": words("yes" if layover.enough else "no"),
        "Scheduled (min)": minutes(layover.scheduled),
        "Usual delay (min)": minutes(layover.usual_delay),
        "Needed (min)": minutes(max(layover.needed, 0)),
        "Delays covered (%)": share(layover.covered),
        "Start late (%)": share(layover.late_starts),
        "Late though in time (%)": share(layover.late_though_covered),
    }


def _habit(habit: Habit) -> dict[str, Cell]:
    return {
        "Trip or vehicle": words(joined(capital(habit.kind), habit.id), "label"),
        "Leaves": words(habit.about or None),
        "Fault": words(habit.fault),
        "Times": number(habit.times),
        "Out of": number(habit.out_of),
        "Other trips (%)": share(habit.others),
    }
