"""Synthetic departure logs of a line whose headway changes through the day. It shares no code with avlflow's model."""

from datetime import UTC, datetime

import numpy as np

from avlflow.patches.logs import Departures
from avlflow.patches.patches import Patches
from avlflow.periods.record import Record

MONDAY = datetime(2024, 3, 4, tzinfo=UTC).timestamp()
PATCHES = Patches(np.arange(9) * 2000.0, np.arange(8) % 4 == 0, np.zeros(1, int), closed=True, synthetic=True)
USUAL = np.array([300.0, 600, 600, 600] * 2)
FOUR_HEADWAYS = ((6, 240), (9.5, 540), (15.5, 300), (19, 900), (23, None))  # from that hour, seconds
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
                time = time + USUAL[patch] * slowness(planned / 3600) * rng.gamma(2500, 1 / 2500, len(time))
            bus = np.arange(len(time)) + 1000 * half
            rows.append([bus, MONDAY + 86400 * day + time, np.full(len(time), patch + 1), np.full(len(time), day)])
    return np.hstack(rows)


def line(seed, plans, noise=15.0, round_trips=True, slowness=np.ones_like):
    """`plans` has one plan for each day from a Monday, or None for a day with no service."""
    rng = np.random.default_rng(seed)
    days = [day_log(rng, plan, day, noise, round_trips, slowness) for day, plan in enumerate(plans) if plan]
    bus, time, patch, day = np.hstack(days)
    log = Departures(bus.astype(int).astype(str), time, patch.astype(int), day.astype(int), day.astype(int))
    return log[np.argsort(time)]


def record(log, scheduled=False, timezone="UTC"):
    return Record(log, scheduled, PATCHES, USUAL, timezone)
