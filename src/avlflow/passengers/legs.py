"""Flows along a route's legs, each from one terminus to the next. Patches count from 0."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from avlflow.arrays import Bools, Floats, Ints, ratio
from avlflow.patches.patches import Patches

_STAY_ON = 0.3  # of the most on board, who ride through a terminus that is not a trip's end
_RIDE = 0.4  # of a leg, over which the wish to ride on falls to a third
_ANYWHERE = 0.15  # of the people, who get off anywhere when nothing shows where


@dataclass(frozen=True)
class RouteLegs:
    """People board from a leg's first patch up to its last but one, and alight from its second."""

    patches: Patches

    @cached_property
    def starts(self) -> Ints:
        termini = np.flatnonzero(self.patches.terminus)
        return termini if len(termini) and self.patches.closed else np.array([0])

    @cached_property
    def of_patch(self) -> Ints:
        """The leg in which those who board in each patch ride."""
        return (np.searchsorted(self.starts, range(len(self.patches)), "right") - 1) % len(
            self.starts
        )

    def done(self, metres: Floats) -> tuple[Ints, Floats]:
        """The leg at some places, and the share of it that lies behind them."""
        edges = self.patches.edges
        ends = (edges[self.starts] + edges[self.starts + 1]) / 2 * self.patches.closed
        lengths = np.diff(ends, append=ends[0] + edges[-1])
        leg = (np.searchsorted(ends, metres, "right") - 1) % len(ends)
        return leg, ((metres - ends[leg]) % (edges[-1] + 1e-6) / lengths[leg]).clip(0, 1)

    def balanced(self, ons: Floats, offs: Floats) -> tuple[Floats, Floats]:
        """Alightings that match the boardings on each leg, and the people who leave each patch.

        A bus empties at a terminus, unless the counts show that many ride through it.
        """
        if not self.patches.closed:
            offs = offs * np.nan_to_num(ratio(ons.sum(), offs.sum()))
            flow = _riding(ons, offs)
            return ons - np.diff(flow, prepend=0), flow
        flow, empties = self._round_trip(ons, offs)
        if empties.any():
            for own in self._runs(self.starts[empties]):
                left = offs[(own + 1) % len(ons)]
                left = left * np.nan_to_num(ratio(ons[own].sum(), left.sum()))
                flow[own] = _riding(ons[own], np.r_[0, left[:-1]])
        return (ons + np.roll(flow, 1) - flow).clip(0), flow

    def all_empty(self, ons: Floats, offs: Floats) -> bool:
        """Whether everyone gets off at the end of each leg."""
        return not self.patches.closed or bool(self._round_trip(ons, offs)[1].all())

    def _round_trip(self, ons: Floats, offs: Floats) -> tuple[Floats, Bools]:
        """The least flow that the counts allow, and the starts of legs at which it is small."""
        total = np.cumsum(ons - offs * np.nan_to_num(ratio(ons.sum(), offs.sum())))
        staying = (total - ons)[self.starts]
        least = min(staying.min(), total.min())
        few = staying - least <= _STAY_ON * (total.max() - least)
        return total - least, few & self.patches.terminus[self.starts]

    def likely_alightings(self, ons: Floats, all_day: Floats) -> Floats:
        """For want of counts: people get off where, `all_day`, others board for the way back.

        Short rides are likelier than long ones.
        """
        edges, count = self.patches.edges, len(ons)
        pull = np.diff(edges) / edges[-1]
        if len(self.starts) == 2:
            metres = np.linspace(0, edges[-1], 50 * count, endpoint=False)
            patch, (leg, done) = self.patches.at(metres) - 1, self.done(metres)
            density = (all_day / np.bincount(patch, minlength=count).clip(1))[patch]
            back = np.zeros(len(metres))
            for here in (leg == 0, leg == 1):
                other = np.flatnonzero(~here)[np.argsort(done[~here])]
                back[here] = np.interp(1 - done[here], done[other], density[other])
            mirrored = np.nan_to_num(ratio(np.bincount(patch, back, count), back.sum()))
            pull = _ANYWHERE * pull + (1 - _ANYWHERE) * mirrored
        offs = np.zeros(count)
        for own in self._runs(self.starts):
            reached = np.r_[own, (own[-1] + 1) % count] if self.patches.closed else own
            for step, patch_boarded in enumerate(own):
                lengths = np.diff(edges)[reached]
                far = (np.cumsum(lengths[step:]) - lengths[step:] / 2) / lengths.sum()
                weights = pull[reached[step:]] * np.exp(-far / _RIDE)
                weights[0] *= 0.25 * (step > 0) + 1e-9  # few ride less than a patch
                np.add.at(offs, reached[step:], ons[patch_boarded] * weights / weights.sum())
        return offs

    def _runs(self, starts: Ints) -> list[Ints]:
        count = len(self.patches)
        ends = np.r_[starts[1:], starts[0] + count]
        return [np.arange(start, end) % count for start, end in zip(starts, ends, strict=True)]


def _riding(ons: Floats, offs: Floats) -> Floats:
    """The running total, of which no more can get off than are on board."""
    total = np.cumsum(ons - offs)
    return total - np.minimum(np.minimum.accumulate(total), 0)
