"""The paper's own algorithm, one event for each phase. It shares no code with the kernel, which is held to it."""

import numpy as np
from numba import njit


def simulate(model, departures, seed):
    """Each patch's exit times, in order. Buses start together in patch 1."""
    strategy, count = model.strategy, len(model.patches)
    holding, speed = strategy.holding, strategy.speed
    termini = np.array(model.termini)

    def at(control, value):
        return np.array(
            [
                value if control.patches == "all" or j + 1 in control.patches else 0.0
                for j in range(count)
            ]
        )

    branches = np.zeros((count, 8, 3))  # weight, phases, rate
    for j, patch in enumerate(model.patches):
        for b, (weight, part) in enumerate(
            (model.turnaround if patch.terminus else patch.time).parts()
        ):
            branches[j, b] = (
                weight,
                part.k,
                part.k / part.mean / (1 if patch.terminus else patch.scale),
            )
    means = np.array([patch.mean for patch in model.patches])
    if termini.any():
        means[termini] = (means[termini].sum() + strategy.slack) / termini.sum()
    release = np.where(
        termini & strategy.timetable, np.cumsum(means) - model.turnaround.mean, -np.inf
    )
    km = np.array([patch.km for patch in model.patches])
    none = np.zeros(count)
    time, patch = _run(
        model.buses,
        branches,
        release,
        means.sum(),
        at(holding, holding.theta) if holding and holding.rule == "minimum-headway" else none,
        at(holding, holding.theta) if holding and holding.rule == "freeze" else none,
        at(speed, speed.slowdown) if speed else none,
        speed.theta if speed else 1.0,
        km / km.sum(),
        departures,
        np.random.default_rng(seed),
    )
    return [time[patch == j] for j in range(count)]


@njit(cache=True)
def _run(
    buses, branches, release, cycle, min_headway, freeze, slowdown, theta, length, departures, rng
):
    """Every moving bus races to finish its phase. Phases are memoryless, so the race restarts at each change."""
    patch, lap, done = np.zeros(buses, np.int64), np.zeros(buses), np.zeros(buses)
    phases, rate, ready = (
        np.full(buses, branches[0, 0, 1]),
        np.full(buses, branches[0, 0, 2]),
        np.zeros(buses),
    )
    last_exit, begins = np.full(len(length), -np.inf), np.cumsum(length) - length
    times, patches = np.empty(departures), np.empty(departures, np.int64)
    rates, position, slowing = np.zeros(buses), np.zeros(buses), slowdown.any()
    now, logged = 0.0, 0
    while logged < departures:
        if slowing:
            for i in range(buses):
                position[i] = begins[patch[i]] + length[patch[i]] * done[i] / phases[i]
        total, wake, leaver = 0.0, np.inf, -1
        for i in range(buses):
            j, rates[i] = patch[i], 0.0
            if done[i] == phases[i]:
                free = last_exit[j] + min_headway[j]
                if free <= now and (leaver < 0 or ready[i] < ready[leaver]):
                    leaver = i
            else:
                free = max(release[j] + cycle * (lap[i] + i / buses), last_exit[j] + freeze[j])
                if free <= now:
                    rates[i] = rate[i] * (
                        1 - slowdown[j] if slowing and _gap_behind(i, position) > theta else 1
                    )
                    total += rates[i]
            if free > now:
                wake = min(wake, free)
        if leaver >= 0:
            times[logged], patches[logged], last_exit[patch[leaver]] = now, patch[leaver], now
            logged += 1
            j = patch[leaver] = (patch[leaver] + 1) % len(length)
            lap[leaver] += j == 0
            b = _pick(branches[j, :, 0], rng.random())
            done[leaver], phases[leaver], rate[leaver] = 0, branches[j, b, 1], branches[j, b, 2]
            continue
        now = min(wake, now + rng.standard_exponential() / total if total else np.inf)
        if now < wake:
            i = _pick(rates, rng.random() * total)
            done[i] += 1
            ready[i] = now
    return times, patches


@njit(cache=True, inline="always")
def _pick(weights, level):
    for index in range(len(weights) - 1):
        level -= weights[index]
        if level < 0:
            return index
    return len(weights) - 1


@njit(cache=True, inline="always")
def _gap_behind(i, position):
    gap = 1.0
    for other in range(len(position)):
        ahead = position[i] - position[other]
        if other != i:
            gap = min(gap, ahead + (ahead < 0))
    return gap
