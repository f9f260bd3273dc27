"""The time that buses lose on each segment, over all the routes that drive it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from avlflow.arrays import Bools, Floats, Ints, ratio
from avlflow.network.layout import Spans, StreetPlan
from avlflow.network.measuring import Survey
from avlflow.network.members import Area
from avlflow.network.tallies import SpanTotals
from avlflow.network.week import SLOT, SLOTS, WHOLE, Week, days_in
from avlflow.tracks.calendar import HOUR
from avlflow.tracks.motion import lengths

_SLOWER = 1.35  # a route whose best is this much slower than others' never met the road free
_OWN = 20  # free passes, with which a route is held against its own alone
_STRAIGHT = 0.9  # a segment that bends more, such as a station's loop, is slow by design
_CRAWL = 2.5  # times the area's usual free pace; a road that is never quicker was never seen free


@dataclass(frozen=True)
class Uses:
    """A column for each span of each route, and a row for the whole record and then each period."""

    route: Ints
    spans: Spans
    totals: SpanTotals
    hours: Floats  # for which the route's dataset was watched
    days: Floats  # likewise
    own_hours: Floats  # for which the route itself was
    load: Floats  # the mean on board; NaN without counts


class Delays:
    """Arrays go by [period, segment] unless they say otherwise. Period 0 is the whole record."""

    def __init__(self, area: Area, plan: StreetPlan, surveys: Sequence[Survey]) -> None:
        self.area, self.plan, self.periods = area, plan, [WHOLE, *area.periods]
        self.uses = uses = _uses(area, plan, surveys)
        self.metres = np.array([lengths(np.diff(xy, axis=0)).sum() for xy in plan.segments])
        totals, driven = uses.totals, uses.spans.end - uses.spans.start
        self.timed = self.summed(totals.timed)
        self.told: Bools = self.summed(totals.told) > self.timed / 2
        pace, self.never_free = self._free_pace(driven)
        # By [period, use]: the seconds that each bus loses, and the hours that all do in a day.
        self.delay = np.nan_to_num(ratio(totals.running, totals.timed) - pace * driven)
        self.hours = np.nan_to_num(ratio(self.delay * totals.passes, uses.days)) / HOUR
        self._whole = self.metres[uses.spans.segment] / driven  # for a route that drives only most

    def summed(self, values: Floats) -> Floats:
        """From uses to segments, along the last axis."""
        segment, count = self.uses.spans.segment, len(self.metres)
        rows = [np.bincount(segment, row, count) for row in np.atleast_2d(values)]
        return np.array(rows, float).reshape(*values.shape[:-1], count)

    def _free_pace(self, driven: Floats) -> tuple[Floats, Bools]:
        """Seconds a metre of running, for each use; and the segments for which that is assumed."""
        totals, segment = self.uses.totals, self.uses.spans.segment
        pace = ratio(totals.free_running, totals.free * driven)
        whole = ratio(totals.free_running + totals.free_standing, totals.free * driven)
        # A route that runs only in the peak never meets the road free, and goes by the others.
        slower = [own > _SLOWER * self._quick(own) for own in (pace, whole)]
        met = totals.free * ~(slower[0] & slower[1])
        self.free_passes = self.summed(met)
        pooled = ratio(self.summed(np.nan_to_num(met * pace)), self.free_passes)
        pace = np.where(met >= _OWN, pace, pooled[segment])
        told = (totals.told[0] > totals.timed[0] / 2) & np.isfinite(pace)
        usual = np.median(pace[told]) if told.any() else np.nan
        chords = lengths(np.array([xy[-1] - xy[0] for xy in self.plan.segments]))
        assumed = told & (pace > _CRAWL * usual) & (chords > _STRAIGHT * self.metres)[segment]
        return np.where(assumed, usual, pace), self.summed(assumed * 1.0) > 0

    def _quick(self, pace: Floats) -> Floats:
        """For each use, the lower quartile over the free passes of all the routes on its segment."""
        free, segment = self.uses.totals.free, self.uses.spans.segment
        order, on_each = np.lexsort((pace, segment)), self.summed(free)
        quarter = np.searchsorted(np.cumsum(free[order]), np.cumsum(on_each) - 0.75 * on_each)
        return pace[order[quarter.clip(max=len(order) - 1)]][segment]

    def _mean(self, totals: Floats) -> Floats:
        return ratio(self.summed(totals * self._whole), self.timed)

    @cached_property
    def buses(self) -> Floats:
        """An hour."""
        return self.summed(np.nan_to_num(ratio(self.uses.totals.passes, self.uses.hours)))

    @cached_property
    def standing(self) -> Floats:
        return self._mean(self.uses.totals.standing).clip(0)

    @cached_property
    def mean(self) -> Floats:
        return self._mean(self.uses.totals.running) + self.standing

    @cached_property
    def each_bus(self) -> Floats:
        """The seconds that it loses."""
        return self._mean(self.delay * self.uses.totals.timed).clip(0)

    @cached_property
    def spread(self) -> Floats:
        """The standard deviation of a bus's seconds."""
        totals = self.uses.totals
        variance = self._mean(totals.squares * self._whole) - self._mean(totals.seconds) ** 2
        return np.sqrt(variance.clip(0))

    @cached_property
    def bus_hours(self) -> Floats:
        """Lost in a day. Chance makes some less than 0, and those are kept for the sake of sums."""
        return self.summed(self.hours)

    @cached_property
    def passenger_hours(self) -> Floats:
        """Likewise, on the routes with counts; NaN where there is none."""
        uses, counted = self.uses, np.isfinite(self.uses.load)
        hours = np.nan_to_num(self.hours * uses.load)
        # Buses are fullest when the road is slowest, so the whole is summed from the periods.
        hours[0] = np.nan_to_num(ratio(np.nansum(hours * uses.days, axis=0), uses.days[0]))
        counted[0] = counted.any(axis=0)
        return np.where(self.summed(counted * 1.0) > 0, self.summed(hours), np.nan)

    @cached_property
    def users(self) -> list[Ints]:
        """The uses of each segment, the busiest first."""
        segment = self.uses.spans.segment
        order = np.lexsort((-self.uses.totals.passes[0], segment))
        return np.split(order, np.searchsorted(segment[order], np.arange(1, len(self.metres))))


def _uses(area: Area, plan: StreetPlan, surveys: Sequence[Survey]) -> Uses:
    weeks = [np.ones(SLOTS, bool), *area.periods.values()]
    slots: dict[str, Ints] = {}
    for own, seen in zip(area.routes, surveys, strict=True):
        slots[own.dataset] = np.union1d(slots.get(own.dataset, seen.slots), seen.slots)
    by_dataset = {name: _watched(own, weeks) for name, own in slots.items()}
    route = np.repeat(np.arange(len(surveys)), [len(spans) for spans in plan.spans])
    hours, days = np.array([by_dataset[own.dataset] for own in area.routes]).transpose(1, 2, 0)
    own_hours = np.array([_watched(seen.slots, weeks)[0] for seen in surveys]).T
    columns = zip(*(vars(seen.totals).values() for seen in surveys), strict=True)
    totals = SpanTotals(*(np.concatenate(column, axis=-1) for column in columns))
    loads = []
    for own, spans in zip(area.routes, plan.spans, strict=True):
        load = np.full((len(weeks), len(own.patches)), np.nan)
        if (counted := own.loads()) is not None:
            within = np.array(weeks[1:], float)
            load[1:] = ratio(within @ np.nan_to_num(counted), within @ np.isfinite(counted))
        loads.append(load[:, own.patches.at((spans.start + spans.end) / 2) - 1])
    watched = hours[:, route], days[:, route], own_hours[:, route]
    return Uses(route, Spans.joined(list(plan.spans)), totals, *watched, np.hstack(loads))


def _watched(slots: Ints, weeks: Sequence[Week]) -> Floats:
    """The hours and the days that these slots come to, in each period."""
    each = [slots[week[slots % SLOTS]] for week in weeks]
    return np.array([[len(own) * SLOT / HOUR for own in each], [days_in(own) for own in each]])
