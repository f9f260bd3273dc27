"""From the routes of each area to its segments, its worst stretches and its corridors."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from avlflow.headways.intervals import ENOUGH_HEADWAYS
from avlflow.network.delays import Delays
from avlflow.network.layout import street_plan
from avlflow.network.measuring import survey
from avlflow.network.members import Area
from avlflow.network.results import (
    AreaFindings,
    CorridorFindings,
    JointWait,
    Shift,
    StreetFindings,
    Stretch,
)
from avlflow.network.sharing import Sharing
from avlflow.network.stretches import stretches
from avlflow.patches.settings import DepartureSettings


@dataclass(frozen=True)
class StreetStudy:
    """All that is found of a network's streets."""

    delays: Sequence[Delays]  # of each area
    streets: StreetFindings
    corridors: CorridorFindings


def study(
    areas: Sequence[Area], settings: Mapping[str, DepartureSettings], baseline: bool = False
) -> StreetStudy:
    """`settings` are each route's. Only one route's pings, and one part of them, are held at once."""
    delays, worst, waits, shifts = list[Delays](), list[Stretch](), list[JointWait](), list[Shift]()
    for area in areas:
        lines = [area.line(own) for own in area.routes]
        plan = street_plan([own.route for own in area.routes], lines)
        if not plan.segments:
            continue
        sharing, weeks, surveys = Sharing(area, plan, len(delays)), [*area.periods.values()], []
        for route, own in enumerate(area.routes):
            watched = sorted(sharing.spans[route])
            surveys.append(survey(own, plan.spans[route], weeks, watched, settings[own.name]))
            sharing.add(route, surveys[-1])
        delays.append(Delays(area, plan, surveys))
        worst += stretches(delays[-1], len(delays) - 1)
        for found, proposed in sharing.findings():
            waits += found
            shifts += proposed
    worst.sort(key=lambda one: -one.bus_hours_lost)
    waits.sort(key=lambda one: (one.headways < ENOUGH_HEADWAYS, -one.uneven))
    shifts.sort(key=lambda one: -one.saving * one.km)
    told = tuple(map(_area_findings, delays))
    synthetic = any(own.synthetic for area in areas for own in area.routes)
    streets = StreetFindings(told, tuple(worst), synthetic, baseline)
    days = round(max((area.days for area in told), default=0))
    return StreetStudy(delays, streets, CorridorFindings(tuple(waits), tuple(shifts), days))


def _area_findings(delays: Delays) -> AreaFindings:
    area, uses = delays.area, delays.uses
    told, timed = (
        np.bincount(uses.route, own[0], len(area.routes))
        for own in (uses.totals.told, uses.totals.timed)
    )
    names = [own.name for own in area.routes]
    days = float(np.nan_to_num(uses.days[0]).max())
    return AreaFindings(
        lon=area.frame.lon,
        lat=area.frame.lat,
        routes=tuple(names),
        too_sparse=tuple(names[route] for route in np.flatnonzero(told <= timed / 2)),
        days=days,
        hours_a_day=float(uses.hours[0].max() / max(days, 1)),
        bus_hours_lost=max(float(delays.bus_hours[0].sum()), 0),
    )
