"""One period's findings, from its logs and its models."""

from collections.abc import Iterator, Sequence

import numpy as np

from avlflow.arrays import known
from avlflow.calibration.agreement import agreement, reservations, trust
from avlflow.calibration.paper_model import FEWEST_CROSSINGS
from avlflow.checking.results import Row, counted
from avlflow.days.census import Census, Day
from avlflow.headways.intervals import FEWEST_DAYS
from avlflow.headways.limits import worst_verdict
from avlflow.headways.places import Waits, waits
from avlflow.periods.directions import direction_name, directions
from avlflow.periods.evidence import Evidence
from avlflow.verdicts.causes import waiting_causes
from avlflow.verdicts.checks import BUILT_IN, on_every_reading, waived
from avlflow.verdicts.counting import take_census
from avlflow.verdicts.court import Court
from avlflow.verdicts.figures import figures, more_days, requirements
from avlflow.verdicts.findings import Models, PeriodFindings, RunningTime
from avlflow.verdicts.modelled import Modelled
from avlflow.verdicts.people import in_people
from avlflow.verdicts.timetable import Judgement, judge
from avlflow.verdicts.waiting import PeriodWaiting, period_waiting


def period_findings(
    evidence: Evidence, modelled: Modelled, court: Court
) -> tuple[PeriodFindings, Census]:
    """How the service did in one period, and the totals behind that."""
    log, patches, terms = evidence.log, evidence.patches, evidence.terms
    required, waited = _required(evidence, modelled, court), period_waiting(evidence, court)
    timetable = _against_timetable(evidence, waited, court)
    kept = timetable.punctuality if timetable else None
    along = timetable.waits if timetable and waited.at_stops else _waits(waited, court)
    census = take_census(evidence, waited, required, court)
    found, days = figures(census, required, along, kept, patches, court.check), census.daily()
    # Users' own queries count on other days too, though they are not among the figures.
    own = [row.verdict for row in required if row.query not in BUILT_IN and terms.frequent]
    outcome = worst_verdict([*(one.verdict for one in found), *own]) or "undecided"
    judged = terms.frequent or timetable is not None
    measured = (found[0].measured if found else "unsure") if judged else None
    feed = court.feed.health(log, evidence.period.times)
    crossings = tuple(len(evidence.crossings.sound(patch + 1)) for patch in range(len(patches)))
    thin = tuple(_thin(crossings, patches.names)) if modelled.model else ()
    disputed = (along and along.disputed and terms.frequent) or (kept and kept.hangs_on_not_seen)
    demand = court.ridership.periods.get(evidence.period.label.period)
    findings = PeriodFindings(
        label=evidence.period.label,
        terms=terms,
        measured=measured,
        outcome=outcome,
        verdict=outcome if terms.frequent else None,
        figures=found,
        more_days=more_days(found, max(len(days), 1), court.check.confidence),
        hangs_on_feed=bool(found)
        and (measured == "unsure" or bool(disputed and outcome == "undecided")),
        intervals_cover=len(days) >= FEWEST_DAYS,
        buses=_buses(modelled, days, evidence) if patches.closed else None,
        headway=known(evidence.headway),
        hours=log.longest_session / 3600 if len(log.time) else 0.0,
        wait=along.overall.actual if along else None,
        excess_wait=along.overall.excess.value if along else None,
        waits=along,
        worst=_worst_row(along, terms.standard == "headway", len(log.time)),
        requirements=requirements(found, patches, len(log.time), court.check),
        on_time=kept.on_time.value if kept else None,
        timetable=timetable,
        running=tuple(_running_times(evidence)),
        causes=waiting_causes(waited.waiting, waited.day_of(waited.waiting.headways)),
        people=in_people(demand, waited, patches.terminus) if demand else None,
        feed=feed,
        daily=days,
        crossings=crossings,
        models=_models(modelled, doubtful=court.route_in_doubt or bool(thin)),
        advice=modelled.advice,
        unmodelled=modelled.reason,
        doubts=(*thin, *feed.doubts),
    )
    return findings, census


def _required(evidence: Evidence, modelled: Modelled, court: Court) -> list[Row]:
    """The queries' rows on the whole record, wherever the baseline's say that they count."""
    rows = modelled.checks["observed"]
    if evidence.period.baseline:
        asked = {(row.query, row.patch) for row in rows if row.verdict}
        rows = on_every_reading(evidence, court.check, court.seed)
        rows = [waived(row, (row.query, row.patch) not in asked) for row in rows]
    counting = counted(rows, evidence.trunk_termini, court.check)
    return [row for row, counts in zip(rows, counting, strict=True) if counts]


def _waits(waited: PeriodWaiting, court: Court) -> Waits | None:
    check = court.check
    return waits(waited.waiting, check.ewt_limit, check.confidence, court.rule.waits_at == "mean")


def _worst_row(along: Waits | None, limited: bool, departures: int) -> Row | None:
    if along is None:
        return None
    excess, outcome = along.worst.excess, along.outcome if limited else None
    precise = along.days >= FEWEST_DAYS
    return Row(
        "ewt",
        along.worst.patch,
        excess.value,
        excess.half_width,
        outcome,
        departures,
        precise=precise,
    )


def _against_timetable(evidence: Evidence, waited: PeriodWaiting, court: Court) -> Judgement | None:
    if court.operations is None:
        return None
    return judge(
        court.operations,
        evidence.period.times,
        on_time=court.on_time,
        wait_limit=court.check.ewt_limit,
        confidence=court.check.confidence,
        target=court.target,
        rule=court.rule,
        waiting=waited.waiting if waited.at_stops else None,
        diagnosis=court.diagnoses.get(evidence.period.label.period),
    )


def _buses(modelled: Modelled, days: Sequence[Day], evidence: Evidence) -> int | None:
    if modelled.model and not evidence.period.baseline:
        return modelled.model.running
    fleets = [day.buses for day in days if day.buses]
    return max(round(float(np.median(fleets))), 1) if fleets else None


def _running_times(evidence: Evidence) -> Iterator[RunningTime]:
    for way in directions(evidence.log, evidence.patches, evidence.crossings.usual):
        if len(way.running) >= FEWEST_CROSSINGS:
            quantiles = np.quantile(way.running, [0.5, 0.1, 0.9]).tolist()
            yield RunningTime(direction_name(way, evidence.patches), len(way.running), *quantiles)


def _models(modelled: Modelled, doubtful: bool) -> Models | None:
    if modelled.model is None or modelled.model.one_way:
        return None
    checks, half_width = modelled.checks, modelled.data_half_width
    paper = agreement(checks["observed"], checks["paper"])
    calibrated = agreement(checks["observed"], checks["calibrated"])
    reasons = tuple(reservations(calibrated, half_width, doubtful)) if calibrated else ()
    return Models(paper, calibrated, half_width, trust(calibrated, half_width, doubtful), reasons)


def _thin(crossings: Sequence[int], names: Sequence[str]) -> Iterator[str]:
    if np.median(crossings) < 8:
        yield f"The model rests on only about {np.median(crossings):.0f} round trips."
        return
    bare = [name for name, count in zip(names, crossings, strict=True) if count < FEWEST_CROSSINGS]
    if bare:
        places = "; ".join(bare)
        yield f"Hardly any bus was followed right through {places}, so the time there is a guess."
