"""Each mechanism's strength, estimated from how one bus fares compared with the bus before it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from avlflow.arrays import Bools, Floats
from avlflow.patches.logs import Crossings, Departures
from avlflow.simulation.log import HOUR

FEWEST_PAIRS = 3
FEEDBACK_PRIOR = 0.3  # an hour; a noisy estimate is drawn towards 0 as if true values were spread this widely
SAME_TRAFFIC = 1800.0  # seconds
WEAK_RESPONSE = -0.2  # seconds of layover for a second of gap


@dataclass(frozen=True)
class Followers:
    """Buses that entered a patch right after another, both being timed through it. All are centred."""

    headway: Floats  # at the entry
    leaders_headway: Floats  # 0 where unknown
    extra: Floats  # the bus's crossing time less its leader's

    @property
    def enough(self) -> bool:
        return len(self.extra) >= FEWEST_PAIRS


def followers(log: Departures, crossings: Crossings, patch: int) -> Followers:
    entries = log[log.patch == (patch - 2) % len(crossings.usual) + 1]
    sound = (crossings.patch == patch) & (crossings.reason == "")
    timed = dict(
        zip(zip(crossings.vehicle[sound], crossings.start[sound], strict=True), crossings.seconds[sound], strict=True)
    )
    seconds = np.array([timed.get(entry, np.nan) for entry in zip(entries.vehicle, entries.time, strict=True)])
    headway = np.where(np.diff(entries.spell) == 0, np.diff(entries.time), np.nan)
    extra = np.diff(seconds)
    # Behind a missing bus the gap is long but the bus is not late, so it would hide any hurry.
    both = np.isfinite(headway + extra) & (missing_in(headway) == 0)
    if not both.any():
        return Followers(*np.empty((3, 0)))
    headway -= headway[both].mean()
    return Followers(headway[both], np.nan_to_num(np.r_[0, headway[:-1]])[both], extra[both] - extra[both].mean())


@dataclass(frozen=True)
class Feedback:
    """Seconds an hour of running for each second of headway, or of lateness. At most one is above 0."""

    bunching: float = 0.0
    hurry: float = 0.0

    def explains(self, pairs: Followers, mean: float) -> Floats:
        gap_effect = self.bunching * (pairs.headway - pairs.leaders_headway)
        return mean / HOUR * (gap_effect - self.hurry * pairs.headway)


def feedback(patches: Sequence[tuple[Followers, float]]) -> Feedback:
    """One figure for the route, from each running patch's pairs and mean time.

    The two mechanisms pull against each other and a short record shows only their balance, so the stronger is kept.
    Timing errors bias the slope down by twice their variance over the headways', which is small beside its own error.
    """
    patches = [(pairs, mean) for pairs, mean in patches if pairs.enough]
    if not patches:
        return Feedback()
    gap = np.concatenate([pairs.headway * mean / HOUR for pairs, mean in patches])
    leaders_gap = np.concatenate([pairs.leaders_headway * mean / HOUR for pairs, mean in patches])
    extra = np.concatenate([pairs.extra for pairs, _ in patches])
    weighted = np.concatenate([pairs.headway for pairs, _ in patches])  # as a crossing's variance grows with its mean
    scale = weighted @ gap
    if scale < 1e-9:
        return Feedback()
    slope = weighted @ extra / scale
    variance = np.sum((weighted * (extra - slope * gap)) ** 2) / scale**2
    slope *= FEEDBACK_PRIOR**2 / (FEEDBACK_PRIOR**2 + variance)
    if slope < 0:
        return Feedback(hurry=float(-slope))
    # The leader's gap slows the leader, and in a bunch a long gap comes before a short one.
    return Feedback(bunching=float(slope / max(1 - weighted @ leaders_gap / scale, 0.7)))


def own_sd(pairs: Followers, mean: float, explained: Feedback) -> float:
    """The spread that disturbs headways. Whatever a bus shares with its leader cancels in their difference."""
    return float(np.sqrt(np.mean((pairs.extra - explained.explains(pairs, mean)) ** 2) / 2))


def traffic(crossings: Crossings, means: Floats, running: Bools) -> float:
    """The sd of the factor by which different buses are slow together, anywhere on the route."""
    used = (crossings.reason == "") & running[crossings.patch - 1]
    usual = means[crossings.patch[used] - 1]
    period = np.unique(crossings.start[used] // SAME_TRAFFIC, return_inverse=True)[1]
    bus = np.unique(crossings.vehicle[used], return_inverse=True)[1]
    own = np.unique(period * (bus.max(initial=0) + 1) + bus, return_inverse=True)[1]

    def cross_products(values: Floats) -> float:
        return float(np.sum(np.bincount(period, values) ** 2) - np.sum(np.bincount(own, values) ** 2))

    weight = cross_products(usual)
    return float(np.sqrt(max(cross_products(crossings.seconds[used] - usual), 0) / weight)) if weight > 1 else 0.0


def missing_in(headways: Floats) -> Floats:
    """How many buses each gap lacks. A late bus leaves a short gap beside the long one; a missing bus does not."""
    if np.isfinite(headways).sum() < FEWEST_PAIRS:
        return np.zeros(len(headways))
    gaps = np.nan_to_num(headways / max(np.nanmedian(headways), 0.5 * np.nanmean(headways), 1), nan=1)
    neighbour = np.minimum(np.r_[1, gaps[:-1]], np.r_[gaps[1:], 1])
    return np.round(gaps - 1) * ((gaps > 1.6) & (neighbour > 0.5) & (gaps + neighbour > 2.6))


def missed_share(headways: Sequence[Floats]) -> float:
    """From the headways at each terminus."""
    missed, seen = sum(missing_in(gaps).sum() for gaps in headways), sum(map(len, headways))
    return float(min(missed / max(missed + seen, 1), 0.5))


def ignores_lateness(termini: Sequence[Followers]) -> bool:
    """Whether a bus that arrives behind a gap gets no shorter a layover, as it would under a timetable.

    That must be clear at one terminus, and the opposite at none. Pooled, one with erratic layovers drowns the rest.
    """
    ranges = [_layover_response(pairs) for pairs in termini if len(pairs.extra) >= 20 and pairs.headway.any()]
    return any(low > WEAK_RESPONSE for low, _ in ranges) and not any(high < WEAK_RESPONSE for _, high in ranges)


def _layover_response(pairs: Followers) -> tuple[float, float]:
    """A 95% interval for the seconds of layover added by a second of gap: -1 with ample slack, 0 with no timetable."""
    gap = pairs.headway
    slope = gap @ pairs.extra / (gap @ gap)
    margin = 2 * np.std(pairs.extra - slope * gap) / np.sqrt(gap @ gap)
    return slope - margin, slope + margin
