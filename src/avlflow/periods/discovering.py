"""The periods that a record shows."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from avlflow.arrays import Ints
from avlflow.periods.cutting import Misfit, cut, followed, is_sharp, stretches
from avlflow.periods.kinds import Kind, kinds_of_day
from avlflow.periods.naming import period_names
from avlflow.periods.period import Edge, Period, Recipe, Split
from avlflow.periods.record import Record, Tallied
from avlflow.periods.tallies import Tally
from avlflow.tracks.calendar import date_of

_FEWEST_HEADWAYS = 8  # in the main period, for a record to be worth splitting


def found_periods(record: Record) -> Split:
    """By kind of day, and by time of day."""
    tallied = Tallied(record)
    kinds = kinds_of_day(tallied.tallies, tallied.days, holidays=record.scheduled)
    kinds = [_dated(kind, tallied) for kind in kinds]
    periods = [period for kind in kinds for period in _of_one_kind(tallied, kind)]
    counts = [tallied.departures_in(period) for period in periods]
    periods = [period for period, count in zip(periods, counts, strict=True) if count]
    if len(periods) < 2 or max(counts) < _FEWEST_HEADWAYS * len(record.patches):
        periods = [tallied.whole(kinds[0].name if len(kinds) == 1 else "")]
    return tallied.split(periods)


def _dated(kind: Kind, tallied: Tallied) -> Kind:
    """One date's timetable may be a holiday's, so it is not called a weekday's."""
    if not (tallied.record.scheduled and kind.name == "weekday" and kind.days.sum() == 1):
        return kind
    day = date_of(tallied.days[kind.days][0])
    return replace(kind, name=f"{day:%A} {day.day} {day:%B}")


def _of_one_kind(tallied: Tallied, kind: Kind) -> Iterator[Period]:
    tallies = [one.on(kind.days) for one in tallied.tallies]
    fullest = max(tallies, key=lambda one: one.seconds.sum())
    pairs: list[tuple[Edge, Edge]] = []
    strains = []
    for stretch in stretches(fullest):
        quarters = _quarters(tallies, stretch, tallied.lap)
        edges = [_edge(tallied, tallies, quarters, index) for index in range(quarters.shape[1])]
        pairs += pairwise(edges)
        strains += [_strains(tallies, slice(*ends)) for ends in pairwise(quarters.min(axis=0))]
    names = period_names(kind.name, [(start.at, end.at) for start, end in pairs], strains)
    for name, (start, end) in zip(names, pairs, strict=True):
        yield tallied.period(
            name, tallied.days[kind.days], Recipe(tuple(sorted(kind.weekdays)), start, end)
        )


def _quarters(tallies: list[Tally], stretch: slice, lap: int) -> Ints:
    """Edges by [direction, edge]. The direction with the clearest changes is cut; others follow."""
    served = [_served(one, stretch, lap) for one in tallies]
    cuts = [cut(one, own) for one, own in zip(tallies, served, strict=True)]
    gains = [Misfit(one).gain(edges) for one, edges in zip(tallies, cuts, strict=True)]
    lead = cuts[int(np.argmax(gains))]
    inner = lead[1:-1]
    if not inner:
        return np.array([[own.start, own.stop] for own in served])
    ends = [[min(own.start, inner[0] - 1), *inner, max(own.stop, inner[-1] + 1)] for own in served]
    moved = [followed(one, edges, lap, lap) for one, edges in zip(tallies, ends, strict=True)]
    chosen = [lead if own is lead else edges for own, edges in zip(cuts, moved, strict=True)]
    return np.array(chosen)


def _served(one: Tally, stretch: slice, lap: int) -> slice:
    """A direction's own first and last quarter, which are within a lap of the stretch's."""
    near = [own for own in stretches(one) if own.start < stretch.stop and stretch.start < own.stop]
    if not near:
        return stretch
    return slice(max(near[0].start, stretch.start - lap), min(near[-1].stop, stretch.stop + lap))


def _edge(tallied: Tallied, tallies: list[Tally], quarters: Ints, index: int) -> Edge:
    """A change is dated by the direction that it comes to first."""
    trips = tuple(map(tallied.time_of_day, quarters[:, index]))
    outer = index in (0, quarters.shape[1] - 1)
    around = quarters[:, index - 1 : index + 2]
    sharp = outer or any(is_sharp(one, *own) for one, own in zip(tallies, around, strict=True))
    return Edge(min(trips), trips if sharp else None)


def _strains(tallies: list[Tally], quarters: slice) -> list[float]:
    """How often buses run, and how slowly."""
    by_direction = [[one.rate(quarters)[0], one.pace(quarters)[0]] for one in tallies]
    return np.mean(by_direction, axis=0).tolist()
