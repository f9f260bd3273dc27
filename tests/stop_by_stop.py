"""A synthetic bus line with stops, passengers and traffic lights. It shares nothing with avlflow's model or kernel."""

import heapq
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

STOPS, SPACING = 36, 400.0  # out and back; the termini are stops 0 and 18
TERMINI = (0, STOPS // 2)
BOARDING, DOORS = 3.0, 6.0  # seconds a passenger, and a stop
CAPACITY = 25  # who can board at one stop; the rest wait for the next bus
DAY = 10 * 3600


@dataclass(frozen=True)
class BusLine:
    buses: int = 8
    cycle: float | None = 3700.0  # of the timetable at the termini; None lets buses go after their break
    passengers: float = 0.5  # a minute at an average stop
    hold: float = 0.0  # least seconds between two departures from a holding stop
    holding_stops: tuple = ()


def run_day(line, rng):
    """Each bus's (time, metres) at every arrival and departure, and each stop's departure times."""
    demand = line.passengers / 60 * (1 + 0.6 * np.sin(np.arange(STOPS) * 0.9))
    waiting, counted = np.zeros(STOPS, int), np.full(STOPS, np.nan)
    paths, departures = defaultdict(list), defaultdict(list)
    spacing = (line.cycle or 3600) / line.buses
    arrivals = [(bus * spacing, bus, 0) for bus in range(line.buses)]
    while arrivals[0][0] < DAY:
        now, bus, visit = heapq.heappop(arrivals)
        stop = visit % STOPS
        waiting[stop] += rng.poisson(demand[stop] * np.nan_to_num(now - counted[stop], nan=spacing))
        boarding, counted[stop] = min(waiting[stop], CAPACITY), now
        waiting[stop] -= boarding
        leaves = now + (DOORS + BOARDING * boarding) * (boarding > 0)
        if stop in TERMINI:
            leaves = now + rng.uniform(100, 180)
            if line.cycle:
                leaves = max(leaves, 300 + bus * spacing + line.cycle * visit / STOPS + rng.exponential(30))
        if stop in line.holding_stops and departures[stop]:
            leaves = max(leaves, max(departures[stop][-line.buses :]) + line.hold)
        departures[stop].append(leaves)
        paths[bus] += [(now, visit * SPACING), (leaves + 0.01, visit * SPACING)]
        rush = 1 + 0.06 * np.sin(leaves / 5000)
        drive = rush * SPACING / rng.uniform(6.5, 9.5) + rng.uniform(0, 70) * (rng.random() < 0.4)
        heapq.heappush(arrivals, (leaves + drive, bus, visit + 1))
    return paths, departures


def mean_wait(line, stops, days, after, seed=0):
    """What a passenger at these stops waits on average, from `after` seconds into each day."""
    rng, squares, total = np.random.default_rng(seed), 0.0, 0.0
    for _ in range(days):
        departures = run_day(line, rng)[1]
        for stop in stops:
            times = np.sort(departures[stop])
            gaps = np.diff(times[times > after])
            squares, total = squares + gaps @ gaps, total + gaps.sum()
    return squares / total / 2
