"""Synthetic censuses, from a wait that is given for each day. They share no code with the fits."""

import numpy as np

from avlflow.days.census import Census
from avlflow.headways.waits import Sums
from avlflow.periods.conditions import Condition

FIRST = 19786  # Monday 4 March 2024


def census_of(waits, hours=(7, 19), headway=480.0, learnt=None):
    count = len(waits)
    days, ones = FIRST + np.arange(count), np.ones((count, 1))
    seconds = 60 * np.reshape(headway, (-1, 1)) * ones
    sums = Sums(
        60 * ones, seconds, seconds * np.reshape(waits, (-1, 1)), seconds * 240, seconds / 480
    )
    windows = 86400.0 * days[:, None] + 3600 * np.array(hours)
    learnt = np.arange(count) < (learnt or count)
    return Census(
        days,
        windows,
        learnt,
        sums,
        (),
        True,
        np.zeros((count, 2)),
        3000 / sums.headway[:, 0],
        8 * np.array(waits),
    )


def in_runs(rng, count, memory):
    """Unit noise, each day like the last by `memory`."""
    luck = rng.normal(size=count)
    for day in range(1, count):
        luck[day] = memory * luck[day - 1] + np.sqrt(1 - memory**2) * luck[day]
    return luck


def rainy_record(rng, count, memory, effect):
    """Rain comes in spells, and makes waits longer and less sure. Weekends and the season count too."""
    rain = in_runs(rng, count, 0.6) > 0.6
    day = np.arange(count)
    waits = 240 + 57 * np.exp(in_runs(rng, count, memory) / 3) - 30 * (day % 7 > 4)
    waits += rng.normal(0, 25) * np.sin(day / 50 + rng.uniform(0, 6))
    waits += effect * rain * rng.gamma(4, 1 / 4, count)
    spans = 86400.0 * (FIRST + day[:, None] + np.array([0, 1]))
    return census_of(waits), Condition("rain", ("no", "yes"), spans, rain.astype(int))


def network_that_worsens(rng, count, memory, gain, routes=3):
    """From the middle day all routes are 40 s worse, and the first is changed."""
    later = np.arange(count) >= count // 2
    shared = 40 * later + 20 * in_runs(rng, count, memory)
    return [
        census_of(300 + 20 * n + shared + rng.normal(0, 8, count) - gain * later * (n == 0))
        for n in range(routes)
    ]
