"""Excess wait along a route, against its limit. The places may be stops or patches."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from avlflow.arrays import Bools, Columns, Floats, Ints
from avlflow.headways.intervals import (
    ENOUGH_HEADWAYS,
    FEWEST_HEADWAYS,
    Estimate,
    days,
    excess_wait,
    margin,
    too_short,
)
from avlflow.headways.limits import Verdict, verdict, worst_verdict
from avlflow.headways.waits import Headways


@dataclass(frozen=True)
class Spots(Columns):
    """The places at which waits are measured."""

    name: np.ndarray  # users' text
    patch: Ints  # from 1; 0 off the route that was found
    km: Floats  # along that route; NaN off it
    origin: Ints  # the place from which its buses set out; -1 if unknown
    trunk: Bools  # false on a branch, where passengers go by the timetable
    judged: Bools  # the timing points on the trunk


@dataclass(frozen=True)
class Waiting:
    """A period's headways, and where they were."""

    spots: Spots
    headways: Headways
    # The same if the buses that the feed lost all ran, and if none did; empty if none is in doubt.
    readings: tuple[Headways, ...]
    spanned: Headways  # with the gaps in which a bus may have passed unseen

    @cached_property
    def measurable(self) -> Bools:
        """The places with enough headways for a figure."""
        return np.bincount(self.headways.place, minlength=len(self.spots)) >= FEWEST_HEADWAYS


@dataclass(frozen=True)
class Wait:
    """Mean waits in seconds, at one place or as the mean of several."""

    name: str  # empty for several
    patch: int | None
    km: float | None
    headways: int
    actual: float
    scheduled: float
    excess: Estimate


@dataclass(frozen=True)
class Waits:
    """A period's waits, and whether other days would keep to the limit."""

    outcome: Verdict
    disputed: bool  # it is undecided because the feed allows readings that disagree
    limit: float
    overall: Wait  # over the trunk
    worst: Wait  # of its timing points
    judged: Wait  # that, or their mean if the rule says so
    reach: float | None  # the highest that any figure that is judged might be
    branch: Wait | None  # the worst place off the trunk
    stops: tuple[Wait, ...]  # every place
    patches: tuple[Wait, ...]  # those that have a place
    days: int
    # The excess that is judged if buses that fell silent or still drove on; None if none did.
    worst_if_silent_ran: float | None


def waits(waiting: Waiting, limit: float, confidence: float, mean: bool = False) -> Waits | None:
    """Judge the worst timing point, or their `mean`; None if none has enough headways."""
    spots, found, known = waiting.spots, waiting.headways, waiting.measurable
    judged = np.flatnonzero(spots.judged & known)
    if not len(judged):
        return None

    def over(places: Ints, name: str = "", patch: int = 0, km: float = np.nan) -> Wait:
        own = found[np.isin(found.place, places)]
        sums = own.sums(len(spots))[places]
        where = (name, int(patch) or None, None if np.isnan(km) else float(km))
        both = (float(sums.wait.mean()), float(sums.planned_wait.mean()))
        return Wait(*where, len(own), *both, excess_wait(own, confidence))

    at = {
        place: over(np.array([place]), str(spots.name[place]), spots.patch[place], spots.km[place])
        for place in np.flatnonzero(known).tolist()
    }

    def in_patch(patch: int) -> Wait:
        own = np.flatnonzero(known & (spots.patch == patch))
        own = own[spots.trunk[own]] if spots.trunk[own].any() else own
        return at[own[0]] if len(own) == 1 else over(own, patch=patch)

    def worst_of(places: Ints) -> Wait:
        return max((at[place] for place in places.tolist()), key=lambda wait: wait.excess.value)

    groups = [judged] if mean else list(judged[:, None])
    read = [_judged(own, groups, limit, confidence) for own in (found, *waiting.readings)]
    outcomes, off_trunk = {outcome for outcome, _ in read}, np.flatnonzero(known & ~spots.trunk)
    return Waits(
        outcome=read[0][0] if len(outcomes) == 1 else "undecided",
        disputed=len(outcomes) > 1,
        limit=limit,
        overall=over(np.flatnonzero(spots.trunk & known)),
        worst=worst_of(judged),
        judged=over(judged) if mean else worst_of(judged),
        reach=max((own.high for own in read[0][1] if own.high is not None), default=None),
        branch=worst_of(off_trunk) if len(off_trunk) else None,
        stops=tuple(at.values()),
        patches=tuple(in_patch(patch) for patch in np.unique(spots.patch[known]).tolist() if patch),
        days=int(days(found.end).max()) + 1,
        worst_if_silent_ran=max((own.value for own in read[1][1]), default=None)
        if read[1:]
        else None,
    )


def _judged(
    found: Headways, groups: list[Ints], limit: float, confidence: float
) -> tuple[Verdict, list[Estimate]]:
    """The worst verdict among some groups of places, and the figure of each that has one."""
    verdicts, figures = list[Verdict | None](), []
    counts = np.bincount(found.place, minlength=max(map(max, groups)) + 1)
    for places in groups:
        own, room = found[np.isin(found.place, places[counts[places] >= FEWEST_HEADWAYS])], None
        if len(own):
            figures.append(figure := excess_wait(own, confidence))
            if figure.half_width is not None and counts[places].max() >= ENOUGH_HEADWAYS:
                room = margin(figure.value, figure.half_width, limit, too_short(own))
        verdicts.append("undecided" if room is None else verdict("<", limit, figure.value, room))
    return worst_verdict(verdicts) or "undecided", figures
