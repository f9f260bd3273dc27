"""One period's findings, from its logs and its models."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from avlflow.advice.causes import waiting_causes
from avlflow.arrays import Floats
from avlflow.calibration.agreement import agreement, reservations, trust
from avlflow.calibration.paper_model import FEWEST_CROSSINGS
from avlflow.checking.observed import FEWEST_DAYS
from avlflow.checking.results import overall_verdict
from avlflow.checking.settings import CheckSettings
from avlflow.patches.health import FeedRecord
from avlflow.periods.directions import direction_name, directions
from avlflow.periods.evidence import Evidence
from avlflow.trips.operations import Operations
from avlflow.verdicts import figures as verdicts
from avlflow.verdicts.days import change, daily, headway_sums, mean_waits
from avlflow.verdicts.findings import BeforeAfter, Day, Models, PeriodFindings, RunningTime
from avlflow.verdicts.modelled import Modelled
from avlflow.verdicts.timetable import Judgement, judge, visits


@dataclass(frozen=True)
class Court:
    """What all the periods of a service are judged with."""

    operations: Operations | None
    feed: FeedRecord
    check: CheckSettings
    on_time: tuple[float, float]
    target: float
    changed_on: date | None
    periods: int  # how many there are
    route_in_doubt: bool


def period_findings(evidence: Evidence, modelled: Modelled, court: Court) -> PeriodFindings:
    """How the service did in one period."""
    log, patches, terms = evidence.log, evidence.patches, evidence.terms
    observed = modelled.checks["observed"]
    termini = patches.terminus.tolist()
    timetable = _against_timetable(evidence, court)
    punctuality = timetable.punctuality if timetable else None
    required = verdicts.requirements(observed, patches, court.check)
    figures = verdicts.figures(required, timetable, patches)
    # Users' own queries count too, though they are not among the figures.
    on_patches = overall_verdict(observed, termini, court.check) if terms.frequent else None
    outcome = verdicts.worst_verdict([on_patches, timetable.outcome if timetable else None])
    days = daily(evidence, _on_time_by_day(evidence, court))
    feed = court.feed.health(log, evidence.period.windows)
    crossings = tuple(len(evidence.crossings.sound(patch + 1)) for patch in range(len(patches)))
    thin = tuple(_thin(crossings, patches.names)) if modelled.model else ()
    side = evidence.side_patches
    ewt = [row for row in observed if row.query == "ewt" and row.estimate is not None]
    on_trunk = [row for row in ewt if row.patch not in side]
    return PeriodFindings(
        label=evidence.period.label,
        terms=terms,
        outcome=outcome or "undecided",
        verdict=outcome if terms.frequent else None,
        figures=figures,
        more_days=verdicts.more_days(figures, max(len(days), 1), court.check.confidence),
        intervals_cover=len(days) >= FEWEST_DAYS,
        buses=_buses(modelled, days) if patches.closed else None,
        headway=_known(log.mean_headway()),
        hours=log.longest_session / 3600 if len(log.time) else 0.0,
        wait=_mean(mean_waits(headway_sums(evidence.period, log).sum(axis=1))),
        excess_wait=_mean(np.array([row.estimate for row in ewt], float)),
        worst=max(on_trunk, key=lambda row: row.estimate or 0, default=None),
        requirements=required,
        on_time=punctuality.on_time.value if punctuality else None,
        timetable=timetable,
        running=tuple(_running_times(evidence)),
        causes=waiting_causes(log, termini, evidence.plan),
        feed=feed,
        daily=days,
        change=_change(days, evidence, court),
        crossings=crossings,
        models=_models(modelled, doubtful=court.route_in_doubt or bool(thin)),
        advice=modelled.advice,
        unmodelled=modelled.reason,
        doubts=(*thin, *feed.doubts, *_branches(side if terms.frequent else (), patches.names)),
    )


def _against_timetable(evidence: Evidence, court: Court) -> Judgement | None:
    if court.operations is None:
        return None
    return judge(
        court.operations,
        evidence.period.windows,
        on_time=court.on_time,
        wait_limit=court.check.ewt_limit,
        confidence=court.check.confidence,
        target=court.target,
    )


def _on_time_by_day(evidence: Evidence, court: Court) -> Floats:
    windows = evidence.period.windows
    if court.operations is None:
        return np.full(len(windows), np.nan)
    seen = visits(court.operations, windows)
    seen = seen[seen.timepoint]
    day = np.searchsorted(windows[:, 0], seen.scheduled, "right") - 1
    on_time = (court.on_time[0] <= seen.lateness) & (seen.lateness <= court.on_time[1])
    hits, count = (np.bincount(day, weights, len(windows)) for weights in (on_time, None))
    return hits / np.where(count > 0, count, np.nan)


def _change(days: Sequence[Day], evidence: Evidence, court: Court) -> BeforeAfter | None:
    if court.changed_on is None:
        return None
    punctuality = evidence.terms.standard == "punctuality" and evidence.terms.source == "gtfs"
    # Bonferroni's share, so that the chance of a false alarm in any period stays as it is set.
    confidence = 1 - (1 - court.check.confidence) / court.periods
    return change(days, court.changed_on, punctuality, confidence)


def _buses(modelled: Modelled, days: Sequence[Day]) -> int | None:
    if modelled.model:
        return modelled.model.running
    return max(round(float(np.median([day.buses for day in days]))), 1) if days else None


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


def _branches(side: Sequence[int], names: Sequence[str]) -> Iterator[str]:
    if side:
        places = "; ".join(names[patch - 1] for patch in side)
        yield (
            f"Many buses do not serve {places}. Without a timetable, a branch "
            "cannot be told from buses turned short, so the route is not failed there."
        )


def _mean(values: Floats) -> float | None:
    return float(np.nanmean(values)) if np.isfinite(values).any() else None


def _known(value: float) -> float | None:
    return None if np.isnan(value) else value
