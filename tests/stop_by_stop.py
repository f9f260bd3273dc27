"""A synthetic bus line with stops, passengers and signals. It shares nothing with avlflow."""

# ruff: noqa: NPY002
# Compiled code has its own random stream, which each day seeds.

from typing import NamedTuple

import numpy as np
from numba import njit

DAY, WARM_UP = 10 * 3600.0, 2 * 3600.0  # the buses start evenly spread, and are judged after this
DOORS, ALIGHTING = 6.0, 1.0  # seconds a stop, and a passenger
ARRIVING, READY, LEAVING = range(3)
STOP, BUS, ARRIVAL, DEPARTURE, VISIT = range(5)  # the columns of a day's record
ON, OFF, WAITED, RIDDEN = range(5, 9)  # and of its people; the last two are in their seconds


class Line(NamedTuple):
    """Out and back, with the termini at stop 0 and halfway. Times are in seconds."""

    buses: int
    spacing: float  # metres
    demand: np.ndarray  # passengers a second, at each stop
    red: np.ndarray  # the longest wait at the signal after each stop
    boarding: float  # a passenger
    capacity: int
    speed_spread: float  # the sd of a factor on one link's time
    drivers: float  # the same for one bus's whole day
    rush: float  # the swing of the traffic over the day
    overtaking: bool
    rest: float  # the mean of the least break at a terminus
    sloppiness: float  # the mean delay in leaving by the timetable
    usual: np.ndarray  # from leaving each stop to being ready at the next, as a controller knows it
    cycle: float  # of the timetable, or the spacing of the first departures if there is none
    timetable: bool
    leaving: float = 0.16  # the least share of those on board who get off at a stop


class Control(NamedTuple):
    """What drivers are told."""

    holds_at: np.ndarray  # for each stop
    even: bool = False  # midway between the neighbours, or else to a minimum headway
    theta: float = 0.0
    compliance: float = 1.0
    far: float = np.inf  # in stops: a bus slows while the one behind is further away than this
    slowdown: float = 0.0


@njit(cache=True)
def run_day(line, control, seed):
    """A row for each visit to a stop, in order of departure."""
    np.random.seed(seed)
    stops, buses = len(line.demand), line.buses
    pace, phase = 1 + line.drivers * np.random.randn(buses), np.random.uniform(0, 6.3)
    due, arrived = np.arange(buses) * line.cycle / buses, np.zeros(buses)
    state, visit, load = np.zeros(buses, np.int64), np.zeros(buses, np.int64), np.zeros(buses)
    left = due - line.usual[-1]  # when each bus left its last stop
    waiting, counted = np.zeros(stops), np.full(stops, np.nan)
    last_out, last_in, last_ready = np.full((3, stops), -np.inf)
    record, rows = np.empty((int(3 * DAY / line.usual.mean() * buses), 9)), 0
    called = np.full(buses, np.inf)  # when another bus left the terminus at which each stands
    people = np.zeros((buses, 4))  # of each bus's visit
    while due.min() < DAY:
        bus = due.argmin()
        now, stop = due[bus], visit[bus] % stops
        terminus = stop % (stops // 2) == 0
        if state[bus] != READY:  # passengers also board a bus that stands, at no cost in time
            since = line.cycle / buses if np.isnan(counted[stop]) else now - counted[stop]
            came = np.random.poisson(line.demand[stop] * since)
            people[bus, 2] += (waiting[stop] + came / 2) * since
            waiting[stop], counted[stop] = waiting[stop] + came, now
        if state[bus] == ARRIVING:
            share = max(line.leaving, 1 / (-stop % (stops // 2) + 1))
            people[bus, 3] = load[bus] * (now - left[bus])
            off = np.random.binomial(int(load[bus]), share)
            on = min(waiting[stop], line.capacity - load[bus] + off)
            waiting[stop], load[bus] = waiting[stop] - on, load[bus] + on - off
            people[bus, 0], people[bus, 1], called[bus] = on, off, np.inf
            due[bus] = now + (DOORS + max(line.boarding * on, ALIGHTING * off)) * (on + off > 0)
            if terminus:
                due[bus] = now + line.rest * np.random.uniform(0.7, 1.3)
                delay = np.random.exponential(line.sloppiness)
                due[bus] = max(due[bus], _scheduled(line, bus, visit[bus]) + delay)
            elif not line.overtaking:
                due[bus] = last_ready[stop] = max(due[bus], last_ready[stop] + 2)
            arrived[bus], state[bus] = now, READY
        elif state[bus] == READY:
            if control.holds_at[stop] and np.random.random() < control.compliance:
                until = last_out[stop] + control.theta
                if control.even:
                    behind = _next_departure(line, bus, now, state, visit, left, due)
                    until = min((last_out[stop] + behind) / 2, now + control.theta)
                due[bus] = max(now, until)
            last_out[stop], state[bus] = max(last_out[stop], due[bus]), LEAVING
        else:
            # A wait lasts until the bus leaves, and a ride from then until it arrives.
            people[bus, 2] += people[bus, 0] * (min(now, called[bus]) - arrived[bus])
            for other in range(buses * terminus):  # there people take whichever leaves first
                if visit[other] % stops == stop:
                    called[other] = min(called[other], now)
            people[bus, 3] += (load[bus] - people[bus, 0]) * (now - arrived[bus])
            on = min(waiting[stop], line.capacity - load[bus])
            people[bus, 0] += on
            waiting[stop], load[bus] = waiting[stop] - on, load[bus] + on
            record[rows, :ON] = np.array((stop, bus, arrived[bus], now, visit[bus]), np.float64)
            record[rows, ON:], people[bus] = people[bus], 0
            rows += 1
            factor = pace[bus] * (1 + line.rush * np.sin(now / 5000 + phase))
            drive = line.spacing / 8 * factor * np.exp(line.speed_spread * np.random.randn())
            drive += max(0.0, np.random.uniform(-1.2, 1) * line.red[stop])
            if control.slowdown and _stops_behind(bus, visit, stops) > control.far:
                drive /= 1 - control.slowdown
            due[bus], left[bus], state[bus] = now + drive, now, ARRIVING
            if not line.overtaking:
                due[bus] = last_in[stop] = max(due[bus], last_in[stop] + 2)
            visit[bus] += 1
    return record[:rows]


@njit(cache=True)
def _scheduled(line, bus, visit):
    """When the bus is due out of a terminus. Both get the same slack."""
    stops = len(line.demand)
    if not line.timetable or visit % (stops // 2):
        return -np.inf
    outward = line.usual[: stops // 2].sum() + (line.cycle - line.usual.sum()) / 2
    start = 1.3 * line.rest + (bus / line.buses + visit // stops) * line.cycle
    return start + outward * (visit % stops > 0)


@njit(cache=True)
def _next_departure(line, bus, now, state, visit, left, due):
    """From this bus's stop, by any other: where each was last seen, plus the usual times."""
    stops, best = len(line.demand), np.inf
    for other in range(line.buses):
        at, ahead = visit[other], (visit[bus] - visit[other]) % stops
        if other == bus or (ahead == 0 and state[other] == LEAVING):
            continue
        time = max(now, left[other] + line.usual[(at - 1) % stops], _scheduled(line, other, at))
        if state[other] == LEAVING:
            time = due[other]
        for step in range(at, at + ahead):
            time = max(time + line.usual[step % stops], _scheduled(line, other, step + 1))
            if time > best:
                break
        best = min(best, time)
    return best


@njit(cache=True)
def _stops_behind(bus, visit, stops):
    gaps = (visit[bus] - visit) % stops
    gaps[bus] = stops
    return gaps.min()


@njit(cache=True)
def experience(line, control, days, seed):
    """The mean wait over all stops, and a lap's time on board and at the termini."""
    stops = len(line.demand)
    squares, seconds, riding, resting, visits = 0.0, 0.0, 0.0, 0.0, 0
    for day in range(days):
        last, left = np.zeros(stops), np.zeros(line.buses)
        for row in run_day(line, control, seed + day):
            stop, bus, time = int(row[STOP]), int(row[BUS]), row[DEPARTURE]
            if last[stop] > WARM_UP:
                squares, seconds = squares + (time - last[stop]) ** 2, seconds + time - last[stop]
            if time > WARM_UP:
                rest = (time - row[ARRIVAL]) * (stop % (stops // 2) == 0)
                riding, resting, visits = (
                    riding + time - left[bus] - rest,
                    resting + rest,
                    visits + 1,
                )
            last[stop], left[bus] = time, time
    return squares / seconds / 2, riding / visits * stops, resting / visits * stops


def journeys(line, control, days, seed):
    """The mean wait and ride of the people themselves, and a lap's time at the termini."""
    rows = np.vstack([run_day(line, control, seed + day) for day in range(days)])
    rows, stops = rows[rows[:, DEPARTURE] > WARM_UP], len(line.demand)
    rest = (rows[:, DEPARTURE] - rows[:, ARRIVAL]) * (rows[:, STOP] % (stops // 2) == 0)
    return *rows[:, [WAITED, RIDDEN]].sum(axis=0) / rows[:, ON].sum(), rest.mean() * stops
