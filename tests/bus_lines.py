"""A seeded family of synthetic stop-by-stop lines, and what orders really gain on them."""

from dataclasses import dataclass
from itertools import product

import numpy as np
from stop_by_stop import (
    ARRIVAL,
    BUS,
    DEPARTURE,
    STOP,
    WARM_UP,
    Control,
    Line,
    experience,
    journeys,
    run_day,
)

RIDE = 1 / 6  # of a lap
SLACKS = (0.12, 0.08, 0.05, 0.03, 0.01, None, None)  # of a lap; None is no timetable
JUDGED = 10**6  # the first seed of the days on which orders are judged


def line_of(seed, uneven=False):
    """7 to 14 buses, one every 5 to 9 minutes, from nearly empty to full.

    If `uneven`, most of the people board along one stretch.
    """
    rng = np.random.default_rng(seed)
    buses, headway, slack = (
        int(rng.integers(7, 15)),
        rng.uniform(300, 540),
        SLACKS[seed % len(SLACKS)],
    )
    passengers = np.exp(rng.uniform(np.log(0.12), np.log(1.2))) / 60
    spacing, boarding, rest = rng.uniform(330, 480), rng.uniform(2, 4), rng.uniform(90, 240)
    signals, red = rng.uniform(0.3, 1), rng.uniform(40, 90)
    a_stop = spacing / 8 + 5 + passengers * headway * boarding + signals * red / 4.4
    stops = 2 * round((buses * headway / (1 + (slack or 0)) - 2 * rest) / a_stop / 2)
    demand = rng.gamma(rng.uniform(1.5, 8), size=stops)
    line = Line(
        buses=buses,
        spacing=spacing,
        demand=passengers * demand / demand.mean(),
        red=red * (rng.random(stops) < signals),
        boarding=boarding,
        capacity=int(rng.integers(55, 110)),
        speed_spread=rng.uniform(0.06, 0.2),
        drivers=rng.choice([0, rng.uniform(0.01, 0.06)], p=[0.25, 0.75]),
        rush=rng.uniform(0, 0.08),
        overtaking=bool(rng.random() < 0.75),
        rest=rest,
        sloppiness=np.exp(rng.uniform(np.log(10), np.log(90))),
        usual=np.full(stops, a_stop),
        cycle=1.4 * buses * headway,
        timetable=True,
    )
    line = _with_busy_stretches(line, headway, rng) if uneven else line
    for spare in (0.2, slack or 0):  # timed as a scheduler would, while it runs evenly
        usual = _usual_times(line)
        line = line._replace(usual=usual, cycle=usual.sum() * (1 + spare))
    return line._replace(timetable=slack is not None)


def _with_busy_stretches(line, headway, rng):
    """One direction has one, and on half of the lines the other has one too."""
    half, demand = len(line.demand) // 2, line.demand.copy()
    for way in rng.permutation(2)[: rng.integers(1, 3)]:
        width, own = max(2, round(half * rng.uniform(0.1, 0.25))), demand[way * half :][:half]
        start, share = rng.integers(0, half - width - 1), rng.uniform(0.55, 0.8)
        busy = np.isin(range(half), range(start, start + width))
        own *= own.sum() * np.where(busy, share / own[busy].sum(), (1 - share) / own[~busy].sum())
    leaving, load, most = rng.uniform(0.08, 0.25), 0.0, 0.0
    for stop, rate in enumerate(demand):
        load = load * (1 - leaving) * bool(stop % half) + rate * headway
        most = max(most, load)
    # No operator would leave a line so short of buses that the mean one is nearly full.
    return line._replace(demand=demand * min(1, 0.6 * line.capacity / most), leaving=leaving)


def _usual_times(line):
    stops, times = len(line.demand), []
    for day in range(6):
        rows = run_day(line, no_control(line), day)
        rows = rows[np.argsort(rows[:, BUS], kind="stable")]
        ready = np.where(
            rows[:, STOP] % (stops // 2), rows[:, DEPARTURE], rows[:, ARRIVAL] + line.rest
        )
        used = (np.diff(rows[:, BUS]) == 0) & (rows[:-1, DEPARTURE] > WARM_UP)
        times.append(np.column_stack([rows[:-1, STOP], ready[1:] - rows[:-1, DEPARTURE]])[used])
    stop, seconds = np.concatenate(times).T
    return np.bincount(stop.astype(int), seconds) / np.bincount(stop.astype(int))


def no_control(line):
    return Control(np.zeros(len(line.demand), bool))


@dataclass(frozen=True)
class Judge:
    """Carries out orders on a line. `stops` has the stop at which each patch's buses are held."""

    line: Line
    stops: tuple[int, ...]
    days: int
    people: bool = False  # whether the measure is theirs, or every stop and a lap count alike

    def outcome(self, values, days=None, cycle=None):
        """The wait, the time on board and the layover under these model keys.

        `cycle` is the model's, from which a timetable is cut for a line that has none.
        """
        line, control, left = self.line, no_control(self.line), dict(values)
        timetable = left.pop("strategy.timetable", line.timetable)
        lap = cycle if timetable and not line.timetable else line.cycle
        lap += left.pop("strategy.slack", 0)
        line = line._replace(timetable=timetable, cycle=lap, buses=left.pop("buses", line.buses))
        if holding := left.pop("strategy.holding", None):
            patches = (
                range(1, len(self.stops) + 1) if holding["patches"] == "all" else holding["patches"]
            )
            control.holds_at[[self.stops[patch - 1] for patch in patches]] = True
            even, theta = holding["rule"] == "even-headway", float(holding["theta"])
            control = control._replace(
                even=even, theta=theta, compliance=float(holding["compliance"])
            )
        if speed := left.pop("strategy.speed", None):
            control = control._replace(
                far=speed["theta"] * len(line.demand), slowdown=speed["slowdown"]
            )
        assert not left, f"the judge cannot carry out {left}"
        measure = journeys if self.people else experience
        return np.array(measure(line, control, days or self.days, JUDGED))

    def net_gain(self, values, base, days=None, cycle=None):
        return self._cost(base - self.outcome(values, days, cycle))

    def _cost(self, outcome):
        return outcome[0] + outcome[1] * (1 if self.people else RIDE)

    def best_holding(self, base, compliance):
        """The most that either rule gains, with or without the timetable, leaving half the layover.

        For people, the best even holding at the termini then gets the places that add most to it.
        """
        half, headway = len(self.line.demand) // 2, self.line.cycle / self.line.buses
        termini = [patch for patch, stop in enumerate(self.stops, 1) if stop % half == 0]
        rules = [("minimum-headway", share) for share in (0.6, 0.8, 0.9, 1.0)]
        rules += [("even-headway", share) for share in (0.3, 1.0)]

        def tried(rule, timetable, patches):
            holding = {"rule": rule[0], "theta": rule[1] * headway, "compliance": compliance}
            values = {"strategy.holding": holding | {"patches": patches}}
            values["strategy.timetable"] = timetable
            outcome = self.outcome(values, self.days // 10)
            cost = self._cost(outcome) if outcome[2] >= base[2] / 2 else np.inf
            return cost, values, (rule, timetable)

        def least(trials):
            return min(trials, key=lambda trial: trial[0])

        ways = list(product(rules, {False, self.line.timetable}))
        trials = [tried(*way, patches) for way in ways for patches in (termini, "all")]
        if self.people:
            way = least(own for own in trials if own[2][0][0] == "even-headway")[2]
            others = [patch for patch in range(1, len(self.stops) + 1) if patch not in termini]
            others.sort(key=lambda patch: tried(*way, [*termini, patch])[0])
            sets = [termini + others[:count] for count in range(1, min(6, len(others)))]
            chosen = least(tried(*way, patches) for patches in sets)[1]["strategy.holding"]
            trials += [tried(*way, chosen["patches"]) for way in ways]
        return self.net_gain(least(trials)[1], base)
