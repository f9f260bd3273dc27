"""From a service's tallies to each period's demand, saying what was scaled, balanced or assumed."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from avlflow.arrays import Bools, Floats, ratio
from avlflow.passengers import buses
from avlflow.passengers.columns import Evidential
from avlflow.passengers.demand import Demand
from avlflow.passengers.legs import RouteLegs
from avlflow.passengers.tallies import SLOT, Backdrop, CountTally, Headcounts, Means
from avlflow.periods.period import Period
from avlflow.tracks.calendar import DAY, HOUR, weekday
from avlflow.tracks.intervals import overlap, union, within

_MOST_SEEN = 0.75  # of the buses; calls at stops cannot tell more than that from all of them
_FEWEST_TRIPS = 1.0  # that were counted in a period
_SOME_OFFS = 0.5  # of the boardings, for alightings to have been counted at all
_SERVICE_DAY = 16.0  # hours, where the pings are of fewer
_WORTH_SAYING = 0.02
_EDGE = 2400.0  # seconds


@dataclass(frozen=True)
class _Flows:
    """People an hour, by [ons or offs, patch]."""

    rates: Floats
    notes: tuple[str, ...]
    counted: Bools | None = None  # passages
    scale: Floats | float = 1.0  # from their boardings in each patch to all


class Estimator:
    """Of one period."""

    def __init__(self, period: Period, legs: RouteLegs, backdrop: Backdrop) -> None:
        self._period, self._legs, self._backdrop = period, legs, backdrop
        self._passages = passages = backdrop.passages
        # By the clock, as people travel, and not by the trips that start in those hours.
        self._inside = within(period.times, passages.time)
        self._watched = _to_the_edges(backdrop.watched, period.windows)
        self._hours = overlap(self._watched, *period.times.T).sum() / HOUR
        self._days = np.count_nonzero(overlap(self._watched, *period.windows.T))
        timed = self._inside & np.isfinite(passages.gap)
        patch, count = passages.patch[timed], passages.count
        headway = ratio(
            np.bincount(patch, passages.gap[timed], count), np.bincount(patch, None, count)
        )
        # The gaps allow for buses that the feed lost, and the plain count for those in platoons.
        seen = ratio(np.bincount(passages.patch[self._inside], None, count), self._hours)
        self._buses = np.fmax(ratio(HOUR, headway), seen)

    def demand(
        self, tallies: Mapping[Evidential, CountTally], capacity: float | None
    ) -> Demand | None:
        """From the best kind of evidence that covers the period; None if none does."""
        for kind, tally in tallies.items() if self._hours and self._inside.any() else ():
            if (flows := self._timed(tally) or self._from_means(tally)) and flows.rates[0].any():
                notes = (*_on_the_kind(kind, tally, flows.counted is not None), *flows.notes)
                return self._completed(replace(flows, notes=notes), tally, capacity)
        return None

    def _within(self, grid: Headcounts) -> Floats:
        patch, slot = np.nonzero(grid.cells.any(axis=0))
        time = grid.times[slot]
        own = within(self._period.times, time) & within(self._watched, time)
        cells = grid.cells[:, patch[own], slot[own]]
        return np.array(
            [np.bincount(patch[own], row, self._passages.count) for row in cells], float
        )

    def _timed(self, tally: CountTally) -> _Flows | None:
        on_buses, at_stops = self._within(tally.on_buses), self._within(tally.at_stops)
        counted = buses.counted(self._passages, tally.by_passage, self._inside) & self._inside
        if at_stops[0].sum() > on_buses[0].sum():
            return self._by_stops(tally, on_buses + at_stops)
        if not on_buses.any() or counted.sum() < _FEWEST_TRIPS * self._passages.count / 2:
            return None
        share, notes = counted.sum() / self._inside.sum(), []
        # Rows of no known bus may be of those that seem uncounted, so they are not scaled up too.
        scales = buses.scales(self._passages, tally.by_passage[0], counted, self._inside)
        people = max(on_buses * scales, on_buses + at_stops, key=np.sum)
        if share < 1 - _WORTH_SAYING:
            notes.append(
                f"{share:.0%} of the buses were counted, and their counts were scaled up to all "
                "of them by the gaps ahead of each."
            )
        if (astray := tally.astray / tally.on_buses.cells[0].sum()) > _WORTH_SAYING:
            notes.append(
                f"{astray:.0%} of the people board off the route that was found, and are put "
                "where their bus left it or rejoined it."
            )
        return _Flows(people / self._hours, tuple(notes), counted, scales[0])

    def _by_stops(self, tally: CountTally, people: Floats) -> _Flows:
        grid, passages = tally.at_stops, self._passages
        slots = grid.times[(grid.cells + tally.on_buses.cells).any(axis=(0, 1))]
        covered = union(slots[:, None] + np.array([-SLOT, SLOT]) / 2, bridging=HOUR)
        seconds = sum(
            overlap(covered, *np.clip(self._watched, *own).T).sum() for own in self._period.times
        )
        note = "The counts name no bus of the pings, and are taken to be of all the buses."
        passed = np.bincount(passages.patch[within(covered, passages.time)], None, passages.count)
        calls = np.quantile(list(tally.calls.values()), 0.8) if tally.calls else np.inf
        if (share := calls / max(np.median(passed), 1)) < _MOST_SEEN:
            people = people / share
            note = f"The counts are of about {share:.0%} of the buses, and were scaled up to all."
        return _Flows(people / max(seconds, SLOT) * HOUR, (note,))

    def _from_means(self, tally: CountTally) -> _Flows | None:
        if not tally.means:
            return None
        means, days = Means.joined(tally.means).summed(), self._period.days
        bits = np.bitwise_or.reduce(1 << weekday(days))
        dated = means.day > 0
        means = means[
            np.where(
                dated, np.isin(means.day, days), (means.weekdays == 0) | (means.weekdays & bits > 0)
            )
        ]
        # Each kind of day counts as often as the period has it.
        kinds, kind = np.unique(
            [means.day, means.weekdays * (means.day == 0)], axis=1, return_inverse=True
        )
        often = np.array([np.count_nonzero(int(own) & 1 << weekday(days)) or 1 for own in kinds[1]])
        weight, by_clock = (often / max(often.sum(), 1))[kind], means.clock >= 0
        if by_clock.any():
            calendar = self._backdrop.calendar
            start, length = (
                calendar.local(self._period.windows[:1, 0]) % DAY,
                np.diff(self._period.windows[0]),
            )
            hours = start + np.r_[0, length] + DAY * np.arange(-1, 2)[:, None]
            seconds = np.maximum(means.minutes * 60.0, 1)
            weight *= (
                by_clock
                * overlap(hours, means.clock, means.clock + seconds)
                / seconds
                / length
                * HOUR
            )
            note = "The counts are means for the hours of a usual day."
        else:
            weight *= self._share_an_hour
            note = "The counts are for whole days, and were spread over the hours as the buses are"
            note += (
                "."
                if self._day_hours >= _SERVICE_DAY
                else f", in a day of {_SERVICE_DAY:.0f} hours."
            )
        rates = [
            np.bincount(means.patch, own * weight, self._passages.count)
            for own in (means.ons, means.offs)
        ]
        return _Flows(np.array(rates, float), (note,))

    @cached_property
    def _whole_days(self) -> Floats:
        calendar = self._backdrop.calendar
        return calendar.windows(self._period.days, calendar.dawn, calendar.dawn + DAY)

    @cached_property
    def _day_hours(self) -> float:
        """For which there are pings on one of the period's days."""
        return float(overlap(self._backdrop.watched, *self._whole_days.T).mean() / HOUR)

    @property
    def _share_an_hour(self) -> float:
        """Of a day's buses, that run in one hour of the period."""
        a_day = within(self._whole_days, self._passages.time).sum() / len(self._whole_days)
        a_day *= max(1, _SERVICE_DAY / self._day_hours)
        return float(self._inside.sum() / self._hours / a_day)

    def _completed(self, flows: _Flows, tally: CountTally, capacity: float | None) -> Demand:
        (ons, offs), notes, passages = flows.rates, list(flows.notes), self._passages
        # A period ends with people on board, so only the whole record shows how the counts balance.
        record = (tally.on_buses.cells + tally.at_stops.cells).sum(axis=2, dtype=float)
        record = record if record.any() else flows.rates
        balance = float(ratio(record[0].sum(), record[1].sum()))
        if not (both := balance < 1 / _SOME_OFFS):
            offs = self._legs.likely_alightings(ons, record[0])
            notes.append(
                "Alightings were not counted, so loads are rough: people are taken to get off "
                "where others board for the way back."
            )
        elif abs(balance - 1) > _WORTH_SAYING:
            notes.append(
                f"{abs(balance - 1):.0%} {'more' if balance > 1 else 'fewer'} people were counted "
                "on than off, and the alightings were scaled to match."
            )
        offs, riding = self._legs.balanced(ons, offs)
        load, crowding, boarding = np.nan_to_num(ratio(riding, self._buses)), None, None
        if (counted := flows.counted) is not None:
            boarding = buses.boarding_time(
                passages, tally.by_passage[0].astype(float), counted, self._inside
            )
            if both and self._legs.all_empty(*record):
                each = buses.loads(passages, tally.by_passage, balance)
                carried = np.bincount(passages.patch, each * counted, passages.count)
                seen = np.bincount(passages.patch, self._inside, passages.count)
                own = ratio(carried * flows.scale, seen * (carried > 0))
                load = np.where(np.isnan(own), load, own)
                crowding = buses.crowding(passages, each, counted, load, capacity)
        return Demand(
            boardings=_rounded(ons),
            alightings=_rounded(offs),
            load=_rounded(load),
            riding=_rounded(np.nan_to_num(load * self._buses)),
            hours=self._hours / self._days,
            days=int(self._days),
            counted=None if counted is None else float(counted.sum() / self._inside.sum()),
            notes=tuple(notes),
            boarding=boarding,
            crowding=crowding,
        )


def _rounded(figures: Floats) -> tuple[float, ...]:
    return tuple(figures.round(4).tolist())


def _to_the_edges(watched: Floats, windows: Floats) -> Floats:
    """With the ends of the windows in which the first bus has yet to come, or the last has gone."""
    slivers = np.vstack([windows[:, :1] + (0, _EDGE), windows[:, 1:] - (_EDGE, 0)])
    return union(np.vstack([watched, slivers[overlap(watched, *slivers.T) > 0]]))


def _on_the_kind(kind: Evidential, tally: CountTally, by_bus: bool) -> Iterator[str]:
    if kind == Evidential.FARES:
        yield "Fares stand for boardings, so those who ride without one are missed."
    if tally.shared:
        yield "A stop's count for several routes is shared equally among them."
    if tally.routeless and not by_bus:
        yield "The counts name no route, so everyone at this route's stops is taken to ride it."
    if tally.split and not by_bus:
        yield "Where the counts do not tell the two sides of a street apart, the directions share them."
