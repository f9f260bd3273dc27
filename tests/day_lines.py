"""Synthetic departure logs of a line whose headway changes through the day. It shares no code with avlflow's model."""

from datetime import UTC, datetime

import numpy as np

from avlflow.headways.settings import USUAL_RULE
from avlflow.patches.logs import Crossings, Departures
from avlflow.patches.patches import Patches
from avlflow.periods.discovering import found_periods
from avlflow.periods.evidence import Evidence
from avlflow.periods.plan import Plan
from avlflow.periods.record import Record
from avlflow.periods.terms import terms_of
from avlflow.verdicts.checks import period_checks
from avlflow.verdicts.court import Court
from avlflow.verdicts.history import Questions, with_history
from avlflow.verdicts.judging import period_findings
from avlflow.verdicts.modelled import Modelled
from avlflow.workflow.config import AnalysisSettings

MONDAY = datetime(2024, 3, 4, tzinfo=UTC).timestamp()
PATCHES = Patches(
    np.arange(9) * 2000.0, np.arange(8) % 4 == 0, np.zeros(1, int), closed=True, synthetic=True
)
USUAL = np.array([300.0, 600, 600, 600] * 2)
FOUR_HEADWAYS = (
    (6, 240),
    (9.5, 540),
    (15.5, 300),
    (19, 900),
    (23, None),
)  # from that hour, seconds
STEADY = ((6, 480), (22, None))


def starts(plan):
    times = [plan[0][0] * 3600.0]
    while headway := [seconds for hour, seconds in plan if hour * 3600 <= times[-1]][-1]:
        times.append(times[-1] + headway)
    return np.array(times[:-1])


def day_log(rng, plan, day, noise, round_trips, slowness):
    """With `round_trips`, a change reaches the second direction half a lap late."""
    planned, rows = starts(plan), []
    for half in (0, 1):
        time = planned + half * round_trips * USUAL[:4].sum()
        time = time + rng.normal(0, noise(planned / 3600) if callable(noise) else noise, len(time))
        for patch in range(4 * half, 4 * half + 4):
            if patch % 4:
                time = time + USUAL[patch] * slowness(planned / 3600) * rng.gamma(
                    2500, 1 / 2500, len(time)
                )
            bus = np.arange(len(time)) + 1000 * half
            rows.append(
                [
                    bus,
                    MONDAY + 86400 * day + time,
                    np.full(len(time), patch + 1),
                    np.full(len(time), day),
                ]
            )
    return np.hstack(rows)


def line(seed, plans, noise=15.0, round_trips=True, slowness=np.ones_like):
    """`plans` has one plan for each day from a Monday, or None for a day with no service.

    `noise` is the spread of departures from the termini: seconds, a function of the hour, or a list of either by day.
    """
    rng, noises = (
        np.random.default_rng(seed),
        noise if isinstance(noise, list) else [noise] * len(plans),
    )
    days = [
        day_log(rng, plan, day, noises[day], round_trips, slowness)
        for day, plan in enumerate(plans)
        if plan
    ]
    bus, time, patch, day = np.hstack(days)
    log = Departures(
        bus.astype(int).astype(str), time, patch.astype(int), day.astype(int), day.astype(int)
    )
    return log[np.argsort(time)]


def record(log, scheduled=False, timezone="UTC"):
    return Record(log, scheduled, PATCHES, USUAL, timezone)


def evidence_of(period, log, headway=None, rule=USUAL_RULE):
    own, nothing = period.departures(log), np.empty(0)
    crossings = Crossings(
        nothing.astype(str), nothing.astype(int), nothing, nothing, nothing.astype(str), USUAL
    )
    return Evidence(
        period,
        terms_of(own, period.windows, None, headway, rule),
        PATCHES,
        own,
        crossings,
        Plan(headway),
    )


def judged(log, headway=None, changed_on=None, split=None, rule=USUAL_RULE):
    """Each period's findings by its name, from the observed departures alone."""
    periods, check = (
        (split or found_periods(record(log))).periods,
        AnalysisSettings(standard=rule).check,
    )
    court = Court(None, check, (-60, 300), 0.95, rule)
    each = [evidence_of(period, log, headway, rule) for period in periods]
    judged = [
        period_findings(own, Modelled(period_checks(own, {}, check, 1)), court) for own in each
    ]
    asked = Questions(1 - 0.05 / len(periods), changed_on)
    found = [with_history(*pair, own, asked) for pair, own in zip(judged, each, strict=True)]
    return {own.label.period: own for own in found}


def hours_off(labels, plan):
    """The furthest that a start or an end lies from the plan's; inf if the periods are not as many."""
    if len(labels) != len(plan) - 1:
        return np.inf
    times = [labels[0].start, *(label.end for label in labels)]
    found = np.array([int(time[:2]) + int(time[3:]) / 60 for time in times])
    return np.abs((found - [hour for hour, _ in plan] + 12) % 24 - 12).max()


def random_plan(rng):
    """Three to five periods of two to five hours, on no particular minute, whose headways differ by 40% or more."""
    lengths, headways = rng.uniform(2, 5, rng.integers(3, 6)), [rng.uniform(240, 900)]
    while len(headways) < len(lengths):
        if np.exp(abs(np.log((following := rng.uniform(180, 1000)) / headways[-1]))) >= 1.4:
            headways.append(following)
    hours = rng.uniform(5, 6.5) + np.r_[0, np.cumsum(lengths * min(1, 18 / lengths.sum()))]
    return tuple(zip(hours, [*headways, None], strict=True))
