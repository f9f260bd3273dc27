"""A period's census: each day's totals for every requirement that applies."""

from collections.abc import Iterator, Sequence

import numpy as np

from avlflow.arrays import Bools, Floats, Ints, ratio
from avlflow.checking.observed import observed_log, totals
from avlflow.checking.results import Row
from avlflow.days.census import ALL, Census, Count, Measure
from avlflow.headways.limits import Measured
from avlflow.headways.waits import Headways, Sums
from avlflow.patches.logs import Departures
from avlflow.periods.evidence import Evidence
from avlflow.periods.period import Label, Period
from avlflow.stops.punctuality import FEWEST_DEPARTURES, counted_lateness, is_on_time, judged_calls
from avlflow.stops.waits import at_stops
from avlflow.trips.operations import State
from avlflow.verdicts.court import Court
from avlflow.verdicts.waiting import PeriodWaiting, at_patches


def take_census(
    evidence: Evidence, waited: PeriodWaiting, required: Sequence[Row], court: Court
) -> Census:
    """`required` has the queries' rows at the patches where they count."""
    waiting, terms, period = waited.waiting, evidence.terms, evidence.period
    readings = _readings(waited, len(period.days))
    counts = list(_at_patches(evidence, required, court))
    asked = waited.at_stops or any(row.query.startswith("ewt") for row in required)
    if terms.standard == "headway" and asked:
        counts.insert(0, _excess(waited, readings, court))
    punctuality, on_time = _punctuality(period, court)
    if punctuality and terms.standard == "punctuality":
        counts.append(punctuality)
    trusted = terms.source != "gtfs" or not court.operations or court.operations.believed
    sums = readings[0][:, waiting.spots.trunk]
    return Census(
        period.days,
        period.windows,
        period.learnt,
        sums,
        tuple(counts),
        trusted,
        on_time,
        *_fleet(evidence),
    )


def measured_at_stops(standard: str, court: Court) -> Measured | None:
    """For a service with no usable route: by its timetable alone, with the record as one day."""
    assert court.operations
    span = court.operations.windows[[0, -1], [0, 1]][None]
    period = Period(Label(*[""] * 5), np.zeros(1, int), span, span[None])
    count = _punctuality(period, court)[0]
    if standard == "headway":
        waiting = at_stops(court.operations, None, court.rule)
        waited = PeriodWaiting(waiting, lambda found: np.zeros(len(found), int), True)
        count = _excess(waited, _readings(waited, 1), court)
    return (count and court.operations.believed and count.measured(ALL)[0]) or "unsure"


def _readings(waited: PeriodWaiting, days: int) -> list[Sums]:
    return [
        _by_day(waited, own, days) for own in (waited.waiting.headways, *waited.waiting.readings)
    ]


def _by_day(waited: PeriodWaiting, found: Headways, days: int) -> Sums:
    return found.with_a_plan().sums(len(waited.waiting.spots), waited.day_of(found), days)


def _excess(waited: PeriodWaiting, readings: Sequence[Sums], court: Court) -> Count:
    places, seen = np.flatnonzero(waited.waiting.spots.judged), readings[0]
    total = np.array([own.waiting - own.planned for own in readings])
    weight = np.array([own.seconds for own in readings])
    span = _by_day(waited, waited.waiting.spanned, len(seen)).seconds
    mean, everywhere = court.rule.waits_at == "mean", np.arange(span.shape[1])
    count = Count(
        "ewt",
        court.check.ewt_limit,
        mean,
        everywhere,
        total,
        weight,
        seen.count,
        seen.seconds,
        span,
    )
    return count.at(places)


def _at_patches(evidence: Evidence, required: Sequence[Row], court: Court) -> Iterator[Count]:
    """The share of long gaps, and of the time with too few buses."""
    measures: list[Measure] = ["evwt", "bph"]
    if not (len(evidence.log.time) and any(row.query in measures for row in required)):
        return
    period, count, waiting = evidence.period, len(evidence.patches), at_patches(evidence, court)
    seen, span = (
        own.sums(count, period.day_of(own.place + 1, own.end), len(period.days))
        for own in (waiting.headways, waiting.spanned)
    )
    logs = [own.with_unseen() for own in (evidence.log, *evidence.log.readings())]
    read = [
        observed_log(own.bus, own.time, own.patch, own.spell, own.session, count) for own in logs
    ]
    edges = np.r_[-np.inf, period.passing[:, :, 1].max(axis=0)]
    for measure in measures:
        places = np.array([row.patch - 1 for row in required if row.query == measure and row.patch])
        if len(places):
            total, weight = np.stack(
                [totals(log, measure, court.check, edges) for log in read], axis=1
            )
            limit, mean = getattr(court.check, f"{measure}_limit"), court.rule.waits_at == "mean"
            arrays = total, weight, seen.count, seen.seconds, span.seconds
            yield Count(measure, limit, mean, np.arange(count), *arrays).at(places)


def _punctuality(period: Period, court: Court) -> tuple[Count | None, Floats]:
    """The departures that are not on time, and for each day those on time and those counted."""
    operations, rule = court.operations, court.rule
    if operations is None:
        return None, np.zeros((len(period.days), 2))
    judged = judged_calls(operations, period.times, rule)
    calls, lateness = operations.calls[judged], counted_lateness(operations, rule)[judged]
    each = rule.on_time_at == "worst"
    places, day = len(operations.places) if each else 1, period.day_at(calls.scheduled)

    def tally(which: Bools) -> Floats:
        cells = day * places + calls.place * each
        return (
            np.bincount(cells, which, len(period.days) * places).astype(float).reshape(-1, places)
        )

    counted, kept = tally(~np.isnan(lateness)), tally(is_on_time(lateness, court.on_time))
    doubtful, blind = (tally(calls.state == state) for state in (State.UNHEARD, State.BLIND))
    late = counted - kept
    total = np.array([late, late, late + doubtful])
    weight = np.array([counted, counted + doubtful, counted + doubtful])
    limit, fewest = 1 - court.target + 1e-9, FEWEST_DEPARTURES  # to reach the target is to meet it
    arrays = total, weight, counted, counted, counted + blind
    count = Count("on_time", limit, False, np.arange(places), *arrays, fewest)
    return count, np.column_stack([kept.sum(axis=1), counted.sum(axis=1)])


def _fleet(evidence: Evidence) -> tuple[Floats, Floats]:
    """Each day's buses, by Little's law, and the time that they drove on a round trip."""
    period, log, count = evidence.period, evidence.log, len(evidence.patches)
    crossed, seconds = _crossed(log, period.day_of(log.patch, log.time), len(period.days), count)
    usual = ratio(seconds[period.learnt].sum(axis=0), crossed[period.learnt].sum(axis=0))
    crossing = np.where(crossed > 0, ratio(seconds, crossed), np.nan_to_num(usual))
    found = log.gaps()
    sums = found.sums(count, period.day_of(found.place + 1, found.end), len(period.days))
    rate = np.nan_to_num(1 / sums.headway)  # a branch has only its share of the buses
    on_trunk = ~np.isin(np.arange(1, count + 1), evidence.terms.branch)
    trunk = ratio(sums.count[:, on_trunk].sum(axis=1), sums.seconds[:, on_trunk].sum(axis=1))
    buses = (crossing * np.where(on_trunk, trunk[:, None], rate)).sum(axis=1)
    driving = crossing[:, ~evidence.patches.terminus].sum(axis=1)
    return buses, np.where(crossed.any(axis=1), driving, np.nan)


def _crossed(log: Departures, day: Ints, days: int, patches: int) -> tuple[Floats, Floats]:
    """How many buses were followed through each patch on each day, and their seconds in it."""
    order = np.lexsort((log.time, log.bus))
    log, day = log[order], day[order]
    onward = (np.diff(log.bus) == 0) & (np.diff(day) == 0)
    onward &= np.diff(log.patch) % patches == 1 % patches
    cell = (day * patches + log.patch - 1)[1:][onward]
    amounts = (np.ones(len(cell)), np.diff(log.time)[onward])
    crossed, seconds = (np.bincount(cell, own, days * patches).reshape(days, -1) for own in amounts)
    return crossed.astype(float), seconds.astype(float)
