"""Synthetic stop-by-stop lines with known demand, and what each fleet really costs their passengers."""

from dataclasses import dataclass, replace

import numpy as np
from bus_lines import RIDE, Judge, line_of
from what_ifs import calibrated, from_the_log

from avlflow.network.allocating import allocate
from avlflow.network.fleets import Fleets, Roster, RouteFleets
from avlflow.network.rostering import bus_by_bus
from avlflow.network.week import packed, week_of

DAY = packed(week_of("mon-fri 09:00-17:00"))
HOURS = 8
REACH = 14  # buses more; any beyond that are credited with nothing


@dataclass(frozen=True)
class Known:
    """What avlflow is told of a line, and the passenger-hours a day that each change truly saves."""

    roster: Roster
    saved: dict


def known_line(seed, modelled=False, days=30):
    """Every third line is sparse: it has a third of the buses, and few passengers.

    None for one that runs as a single platoon: no affordable run tells what a bus does there.
    """
    line = line_of(seed)
    if sparse := seed % 3 == 2:
        line = line._replace(buses=line.buses // 3, demand=line.demand / 5, timetable=True)
    boardings, seen = 3600 * line.demand.sum(), from_the_log(line, seed)
    sums = seen.log.gaps().sums(len(seen.patches))
    if sums.excess.mean() > sums.headway.mean():
        return None
    steps = {}
    if modelled and not sparse:
        fitted = calibrated(seen)
        steps = bus_by_bus([fitted.model, *fitted.rivals[:4]], RIDE, 1)
    figures = float(sums.headway.mean()), float(sums.excess.mean())
    changes = range(1 - line.buses, REACH + 1)
    costs = {
        change: _seconds_each(line, line.buses + change, days if abs(change) < 7 else days // 4)
        for change in changes
    }
    saved = {change: HOURS * boardings * (costs[0] - cost) / 3600 for change, cost in costs.items()}
    return Known(Roster("day", DAY, line.buses, *figures, boardings, steps), saved)


def _seconds_each(line, buses, days):
    """Passengers take to the timetable at around 15 minutes, and then mind a gap 40% as much."""
    wait, on_board, _ = Judge(line, (0,), days).outcome({"buses": buses})
    gaps = np.linspace(0, line.cycle / buses, 200)
    by_timetable = 0.6 / (1 + np.exp((900 - gaps) / 150))
    return wait - np.trapezoid(by_timetable, gaps) / 2 + RIDE * on_board


def fleets_of(rosters, areas=None):
    routes = tuple(
        RouteFleets(str(n), areas[n] if areas else 0, 600.0, RIDE, (own,))
        for n, own in enumerate(rosters)
    )
    return Fleets(routes, {"day": DAY}, True)


def best(lines, buses, longest=1.02 * 3600):
    """The most that any allocation saves, by dynamic programming."""
    totals = {0: 0.0}
    for line in lines:
        before, totals, own = totals, {}, line.roster
        for change, hours in line.saved.items():
            if change >= 0 or own.headway * own.buses / (own.buses + change) <= longest:
                for used, so_far in before.items():
                    totals[used + change] = max(totals.get(used + change, -np.inf), so_far + hours)
    return totals[buses]


def carried_out(lines, buses, counts=True):
    """avlflow's allocation, and what it truly saves."""
    rosters = [own.roster if counts else replace(own.roster, boardings=None) for own in lines]
    plan = allocate(fleets_of(rosters), buses)
    pairs = ((lines[int(own.service)].saved, own.change) for own in plan.routes)
    return plan, sum(saved[min(change, REACH)] for saved, change in pairs)


def best_without_moves(lines, buses):
    """Where buses are only added, or only taken away."""
    one_way = [
        Known(
            own.roster,
            {change: hours for change, hours in own.saved.items() if change * buses >= 0},
        )
        for own in lines
    ]
    return best(one_way, buses)
