"""Adding up one service's counts a batch at a time, so that any number of rows fit in memory."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from avlflow.arrays import Bools, Columns, Floats, Ints
from avlflow.passengers.columns import Evidential
from avlflow.passengers.passages import BusPassages, Whereabout
from avlflow.passengers.places import Gazetteer, StopShares
from avlflow.passengers.stored import CountRows, Glossary, route_shares
from avlflow.passengers.trips import TripBuses, on_the_day
from avlflow.passengers.vehicles import CountedBuses
from avlflow.pings.clock import to_utc
from avlflow.pings.times import Times
from avlflow.tracks.calendar import DAY, QUARTER, Calendar
from avlflow.tracks.intervals import within

SLOT = 300  # seconds
_FURTHEST = 3600.0  # seconds off the route, for a bus that its row says is on this one
_ENOUGH_CALLS = 200  # to show where a stop is
_NEARBY = 300.0  # likewise, if the row names no route


class Headcounts:
    """People by [ons or offs, patch, slot of time]."""

    def __init__(self, patches: int, watched: Floats) -> None:
        self.start = watched[0, 0] // SLOT * SLOT
        self.cells = np.zeros(
            (2, patches, int(watched[-1, 1] - self.start) // SLOT + 1), np.float32
        )

    @property
    def times(self) -> Floats:
        """The slots' middles."""
        return self.start + SLOT * (np.arange(self.cells.shape[2]) + 0.5)

    def add(self, patch: Ints, time: Floats, people: Floats) -> None:
        slot = ((time - self.start) // SLOT).astype(int)
        inside = (slot >= 0) & (slot < self.cells.shape[2])
        cell = (patch * self.cells.shape[2] + slot)[inside]
        for own, amounts in zip(self.cells, people, strict=True):
            np.add.at(own.reshape(-1), cell, amounts[inside].astype(np.float32))


@dataclass(frozen=True)
class Means(Columns):
    """Counts of whole days, or of some hours of no day in particular."""

    patch: Ints
    day: Ints  # these three are as in `CountRows`
    weekdays: Ints
    minutes: Ints
    clock: Floats  # -1 for a whole day
    ons: Floats
    offs: Floats

    def summed(self) -> "Means":
        *keys, ons, offs = vars(self).values()
        order = np.lexsort(keys)
        fresh = np.any([np.diff(key[order], prepend=-9) != 0 for key in keys], axis=0)
        totals = (np.bincount(np.cumsum(fresh) - 1, own[order]) for own in (ons, offs))
        return Means(*(key[order][fresh] for key in keys), *totals)


@dataclass
class CountTally:
    """One kind of evidence of a service's passengers."""

    on_buses: Headcounts  # of the rows whose bus is known
    at_stops: Headcounts  # of the others that have a time
    by_passage: Floats  # [ons, offs, rows, or rows of nobody; passage]
    astray: float = 0.0  # boardings off the route
    means: list[Means] = field(default_factory=list)
    calls: Counter[int] = field(default_factory=Counter)  # by stop, of buses that are not known
    shared: bool = False  # whether some totals were of several routes
    split: bool = False  # whether some stops' people were shared between the directions
    routeless: bool = False  # whether some were taken to be this route's by their stop alone


@dataclass(frozen=True)
class Backdrop:
    """What is known of a service before its passengers are."""

    names: Sequence[str]  # of its route; none if the pings give none
    passages: BusPassages
    calendar: Calendar
    watched: Floats  # the times for which there are pings
    gazetteer: Gazetteer
    buses: CountedBuses
    trips: TripBuses


class Tallier:
    """Goes through the rows twice: to learn where the stops are, and then to add up."""

    def __init__(self, glossary: Glossary, backdrop: Backdrop) -> None:
        self._glossary, self._backdrop = glossary, backdrop
        # With no name to go by, only the counts of one route can be known to be this one's.
        only = glossary.routes[1:] if len(glossary.routes) == 2 else ()
        self._share = route_shares(glossary.routes, backdrop.names or only)
        self._ours = self._share > 0
        self._share[0 if backdrop.names or only else slice(None)] = 1
        self.routes = np.flatnonzero(self._share).tolist()
        self._heard = np.empty(0, np.uint64)

    def tallies(self, batches: Callable[[], Iterable[CountRows]]) -> dict[Evidential, CountTally]:
        stops, found = self._stops(batches()), defaultdict[Evidential, CountTally](self._blank)
        for rows in batches():
            for kind in set(map(Evidential, np.unique(rows.kind))) - {Evidential.SIGHTING}:
                own = rows[rows.kind == kind]
                self._add(
                    found[kind], self._fresh(own) if kind == Evidential.TOTALS else own, stops
                )
        return dict(sorted(found.items()))

    def _blank(self) -> CountTally:
        passages = self._backdrop.passages
        grid = partial(Headcounts, passages.count, self._backdrop.watched)
        return CountTally(grid(), grid(), np.zeros((4, len(passages)), np.float32))

    def _stops(self, batches: Iterable[CountRows]) -> StopShares:
        stops, passages = self._glossary.stops, self._backdrop.passages
        calls, people = np.zeros((len(stops), passages.count)), np.zeros((len(stops), 2))
        ours = True
        for rows in batches if len(stops) > 1 else ():
            real = rows.kind != Evidential.SIGHTING
            for column, amounts in zip(people.T, _people(rows), strict=True):
                column += np.bincount(rows.stop, amounts + 1e-6 * real, len(stops))
            ours &= bool(self._ours[rows.route[real]].all())
            rows = rows[calls.sum(axis=1)[rows.stop] < _ENOUGH_CALLS]
            bus, time, _ = self._buses(rows)
            named = (bus >= 0) & np.isfinite(time) & (rows.stop > 0)
            where = passages.locate(bus[named], time[named])
            np.add.at(calls, (rows.stop[named][where.sure], where.patch[where.sure]), 1)
        self._backdrop.gazetteer.learn(stops, calls)
        return self._backdrop.gazetteer.shares(stops, people, ours)

    def _fresh(self, rows: CountRows) -> CountRows:
        """Without the visits that have come before, as where two exports overlap."""
        visits = np.flatnonzero((rows.vehicle > 0) & (rows.clock >= 2 * DAY))
        marks = np.zeros(len(visits), np.uint64)
        for part in (rows.vehicle, rows.stop, rows.trip, rows.clock, *_people(rows)):
            marks = (marks ^ part[visits].astype(np.uint64)) * np.uint64(0x9E3779B97F4A7C15)
            marks ^= marks >> np.uint64(29)
        marks, first = np.unique(marks, return_index=True)
        at = self._heard.searchsorted(marks)
        new = (
            self._heard[at.clip(max=len(self._heard) - 1)] != marks if len(self._heard) else at == 0
        )
        self._heard, kept = np.insert(self._heard, at[new], marks[new]), np.ones(len(rows), bool)
        kept[visits], kept[visits[first[new]]] = False, True
        return rows[kept]

    def _buses(self, rows: CountRows) -> tuple[Ints, Floats, Floats]:
        """Each row's bus or -1; its UTC time; and for want of that, its trip's middle."""
        calendar, dated = self._backdrop.calendar, rows.clock >= 2 * DAY
        written = Times(np.where(dated, rows.clock, np.nan), rows.offset.astype(float))
        time, middle = to_utc(written, calendar.timezone)[0], np.full(len(rows), np.nan)
        bus = self._backdrop.buses.of(rows.vehicle, time)
        if len(asked := np.flatnonzero((rows.trip > 0) & ((bus < 0) | ~dated))):
            day, timed = rows.day[asked].astype(int), np.isfinite(time[asked])
            day[timed & (day == 0)] = calendar.split(time[asked][timed & (day == 0)])[0]
            bus[asked], middle[asked] = self._backdrop.trips.of(rows.trip[asked], day)
            own = ~dated & np.isfinite(rows.clock + middle)
            time[own] = on_the_day(rows.clock[own], middle[own], calendar)
        return bus, time, middle

    def _add(self, tally: CountTally, rows: CountRows, stops: StopShares) -> None:
        bus, time, middle = self._buses(rows)
        untimed = np.isnan(time) & np.isfinite(middle) & stops.on_route[rows.stop]
        if untimed.any():
            crossing = partial(self._backdrop.passages.crossing, bus[untimed], time=middle[untimed])
            first, second = (crossing(patch) for patch in stops.patch[rows.stop[untimed]].T)
            nearer = np.abs(second - middle[untimed]) < np.abs(first - middle[untimed])
            time[untimed] = np.where(nearer & stops.shared[rows.stop[untimed]], second, first)
            # Where the bus was not seen to leave, its people still count at their stop.
            unseen = untimed & np.isnan(time)
            bus[unseen], time[unseen] = -1, middle[unseen]
        whole_day = ~(rows.clock >= 2 * DAY) & (rows.trip == 0)
        during = within(self._backdrop.watched, time, rows.minutes.max(initial=0) * 60.0)
        aboard = np.flatnonzero(during & (bus >= 0))
        where = self._backdrop.passages.locate(bus[aboard], time[aboard])
        placed = self._on_buses(tally, rows[aboard], time[aboard], where, stops)
        during[aboard[placed]] = False
        # If the table's buses are those of the pings, a row of none of ours is of another route.
        stranger = (rows.vehicle > 0) & self._backdrop.buses.any_known
        by_stop = stops.on_route[rows.stop] & (self._ours[rows.route] | ~stranger)
        self._at_stops(tally, rows[during & by_stop], time[during & by_stop], stops)
        if (whole_day := whole_day & by_stop).any():
            own = rows[whole_day]
            keys = own.day, own.weekdays, own.minutes, np.nan_to_num(own.clock, nan=-1)
            for patch, people in self._shared_out(tally, own, stops):
                tally.means.append(Means(patch, *keys, *people).summed())

    def _on_buses(
        self, tally: CountTally, rows: CountRows, time: Floats, where: Whereabout, stops: StopShares
    ) -> Bools:
        """Says which rows it took."""
        at_stop, ours = stops.on_route[rows.stop], self._ours[rows.route]
        taken = where.astray <= np.where(ours, _FURTHEST, _NEARBY)
        by_stop = at_stop & ~where.sure & ~stops.shared[rows.stop]
        patch, people = np.where(by_stop, stops.patch[rows.stop, 0], where.patch), _people(rows)
        tally.on_buses.add(patch[taken], time[taken], people[:, taken])
        tally.astray += float(people[0, taken & (where.astray > 0) & ~at_stop].sum())
        amounts = (*people, np.ones(len(rows)), people.sum(axis=0) == 0)
        for column, own in zip(tally.by_passage, amounts, strict=True):
            column += np.bincount(where.passage, own * (taken & ~where.beyond), len(column))
        return taken

    def _at_stops(
        self, tally: CountTally, rows: CountRows, time: Floats, stops: StopShares
    ) -> None:
        slots = np.maximum(rows.minutes.astype(int) * 60 // SLOT, 1)
        for patch, people in self._shared_out(tally, rows, stops):
            for step in range(slots.max(initial=0)):
                own = slots > step
                tally.at_stops.add(patch[own], time[own] + step * SLOT, (people / slots)[:, own])
        unit = np.where(rows.trip > 0, rows.trip, rows.vehicle).astype(int)
        visit = (unit * 1_000_003 + time.astype(int) // QUARTER) * len(stops.patch) + rows.stop
        alone = (unit == 0) & (rows.minutes == 0) & (rows.kind == Evidential.TOTALS)
        called = np.r_[np.unique(visit[unit > 0]) % len(stops.patch), rows.stop[alone]]
        tally.calls.update(
            dict(zip(*np.unique(called[~stops.shared[called]], return_counts=True), strict=True))
        )

    def _shared_out(
        self, tally: CountTally, rows: CountRows, stops: StopShares
    ) -> Iterator[tuple[Ints, Floats]]:
        """The patch and the people of each row, for each of its stop's passes."""
        share = self._share[rows.route]
        tally.shared |= bool((share < 1).any())
        tally.split |= bool(len(rows) and stops.shared[rows.stop].mean() > 0.1)
        tally.routeless |= not self._ours[rows.route].all()
        for way in (0, 1):
            shares = np.array([stops.ons[rows.stop, way], stops.offs[rows.stop, way]])
            yield stops.patch[rows.stop, way], _people(rows) * shares * share


def _people(rows: CountRows) -> Floats:
    return np.nan_to_num(np.array([rows.ons, rows.offs]))
