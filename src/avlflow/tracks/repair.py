"""Working out which bus is which, and when it could not be placed."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from avlflow.arrays import Floats
from avlflow.pings.rows import IMPOSSIBLE
from avlflow.tracks.absences import Absence, Belief, find_absences
from avlflow.tracks.clocks import by_the_poll, running, without_a_clock
from avlflow.tracks.corridor import RowsOf, still_serving
from avlflow.tracks.freezes import mark_far_off, mark_frozen
from avlflow.tracks.incidents import UNPLACED, Fault, Incident
from avlflow.tracks.motion import LOST
from avlflow.tracks.renaming import join_renamed
from avlflow.tracks.reports import SAME_INCIDENT, Reports
from avlflow.tracks.source import Heard
from avlflow.tracks.splitting import split
from avlflow.tracks.twins import join_twins

SECOND_COPY = "second copy of a bus"


@dataclass(frozen=True)
class Repaired:
    """A service's believable pings, and what became of the rest."""

    pings: Reports
    dropped: dict[str, Reports]  # by reason
    incidents: tuple[Incident, ...]
    frozen_feed: Floats
    absences: tuple[Absence, ...]
    brisk: float


def repair(heard: Heard, rows_of: RowsOf, brisk: float | None = None) -> Repaired:
    """Trust the buses' motion over their ids, routes and clocks. `brisk` may have been learnt."""
    serving = still_serving(heard.own, heard.guests, heard.route[heard.guests.row], rows_of)
    away = heard.guests[~serving]
    reports = heard.own + heard.guests[serving].marked(Fault.LOST_ROUTE)
    reports = mark_far_off(without_a_clock(by_the_poll(reports, heard.polled[reports.row])))
    useless = reports.has(Fault.STUCK_CLOCK) | reports.has(Fault.NO_POSITION)
    unplaced = reports[useless] + heard.unplaced.marked(Fault.NO_POSITION)
    given = reports[~useless] + running(heard.misdated)

    reports = join_twins(split(given))
    if len(reports):
        reports = join_renamed(reports, np.unique(away.bus).tolist())
    brisk = brisk or reports.brisk()
    reports, frozen_feed = mark_frozen(reports, brisk)
    frozen = reports.has(Fault.FROZEN) | reports.has(Fault.FROZEN_FEED)
    bus_of = np.full(len(heard.route), -1)
    bus_of[reports.row] = reports.bus
    dropped = {
        SECOND_COPY: given[bus_of[given.row] < 0],
        Fault.FROZEN.value: reports[frozen],
        IMPOSSIBLE: unplaced[unplaced.has(Fault.NO_POSITION)],
        Fault.STUCK_CLOCK.value: unplaced[unplaced.has(Fault.STUCK_CLOCK)],
    }
    blind = _as_renamed(unplaced, given, reports, bus_of).incidents()
    incidents = (*reports.incidents(), *(i for i in blind if i.end - i.start > LOST))
    known = [Absence(**vars(i), belief=Belief.SURE) for i in incidents if i.fault in UNPLACED]
    known += _elsewhere(away[np.isin(away.bus, reports.bus)])
    pings = reports[~frozen]
    return Repaired(pings, dropped, incidents, frozen_feed, find_absences(pings, known), brisk)


def _as_renamed(
    unplaced: Reports, given: Reports, repaired: Reports, bus_of: np.ndarray
) -> Reports:
    """Rows with no position go with the bus that last bore their id.

    Those between two of its pings that are close together hide nothing, and are dropped.
    """
    if len(unplaced) == 0 or len(given) == 0:
        return unplaced
    latest = given.latest(unplaced.bus, unplaced.time)
    pause = np.r_[np.where(given.same_bus, given.seconds, np.inf), np.inf][latest]
    bus = bus_of[given.row[latest]]
    bus = np.where((latest >= 0) & (bus >= 0), bus, unplaced.bus)
    return replace(unplaced, names=repaired.names, bus=bus)[pause > LOST].sorted()


def _elsewhere(away: Reports) -> Iterator[Absence]:
    for spell in away.spells(SAME_INCIDENT):
        start, end = away.time[spell][[0, -1]].tolist()
        yield Absence(Fault.SILENT, away.names[away.bus[spell.start]], start, end, Belief.NOT)
