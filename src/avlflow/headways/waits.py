"""The wait of someone who turns up at random, from the gaps between buses."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from avlflow.arrays import Columns, Floats, Ints, ratio


def waiting(seconds: Any) -> Any:
    """The seconds waited in a gap of this length, if one passenger comes each second."""
    return seconds * seconds / 2


def mean_wait(seconds: Floats) -> float:
    """Over gaps of these lengths; NaN if there is none."""
    return float(ratio(waiting(seconds).sum(), seconds.sum()))


def uneven_wait(seconds: Floats) -> float:
    """How much longer that is than if the same buses came evenly."""
    return mean_wait(seconds) - float(ratio(seconds.sum(), len(seconds))) / 2


@dataclass(frozen=True)
class Sums(Columns):
    """Totals over headways. They add up over days, and each figure is NaN where there is none."""

    count: Floats
    seconds: Floats
    waiting: Floats
    planned: Floats  # the waiting that the plan would have caused in those seconds; NaN if unknown
    due: Floats  # the buses that it would have sent

    def total(self) -> "Sums":
        """Summed over the first axis."""
        return Sums(*(column.sum(axis=0) for column in vars(self).values()))

    @property
    def headway(self) -> Floats:
        return ratio(self.seconds, self.count)

    @property
    def wait(self) -> Floats:
        return ratio(self.waiting, self.seconds)

    @property
    def planned_headway(self) -> Floats:
        """With no plan, the buses that ran are taken to be the plan."""
        return np.where(np.isnan(self.due), self.headway, ratio(self.seconds, self.due))

    @property
    def planned_wait(self) -> Floats:
        return np.where(np.isnan(self.planned), self.headway / 2, ratio(self.planned, self.seconds))

    @property
    def excess(self) -> Floats:
        """The wait beyond the plan's. It is the sum of the next two."""
        return self.wait - self.planned_wait

    @property
    def fewer_buses(self) -> Floats:
        """The part that even spacing would leave; below 0 if more buses came than were planned."""
        return (self.headway - self.planned_headway) / 2

    @property
    def uneven_buses(self) -> Floats:
        """The part that comes from spacing less even than the plan's."""
        return self.excess - self.fewer_buses


@dataclass(frozen=True)
class Headways(Columns):
    """Gaps between successive buses, each seen from end to end."""

    place: Ints  # counted from 0
    end: Floats  # UTC seconds
    seconds: Floats
    planned: Floats  # these two are as in `Sums`
    due: Floats

    @classmethod
    def between(cls, place: Ints, time: Floats, spell: Ints) -> "Headways":
        """From departures in order of time. A headway lies within one spell, and has no plan."""
        order = np.argsort(place, kind="stable")
        place, time, spell = place[order], time[order], spell[order]
        whole = (np.diff(place) == 0) & (np.diff(spell) == 0)
        unknown = np.full(np.count_nonzero(whole), np.nan)
        return cls(place[1:][whole], time[1:][whole], np.diff(time)[whole], unknown, unknown)

    @property
    def middle(self) -> Floats:
        return self.end - self.seconds / 2

    def against(self, headway: Floats) -> "Headways":
        """With an even plan, of this headway at each place."""
        own = headway[self.place]
        return replace(self, planned=self.seconds / own * waiting(own), due=self.seconds / own)

    def with_a_plan(self) -> "Headways":
        """Their own, or else each place's mean headway, against which any part can be held."""
        if len(self) and np.isnan(self.planned).all():
            return self.against(self.sums(int(self.place.max()) + 1).headway)
        return self

    def sums(self, places: int, group: Ints | None = None, groups: int = 1) -> Sums:
        """By [group, place], or with no groups by place."""
        cell = self.place if group is None else group * places + self.place
        amounts = (None, self.seconds, waiting(self.seconds), self.planned, self.due)
        shape = (places,) if group is None else (groups, places)
        totals = (np.bincount(cell, amount, groups * places) for amount in amounts)
        return Sums(*(total.astype(float).reshape(shape) for total in totals))
