"""Each entry into a patch, with the gap ahead of the bus and the time that it then took."""

from dataclasses import dataclass

import numpy as np

from avlflow.arrays import Bools, Floats, Ints
from avlflow.patches.logs import Crossings, Departures

FEWEST_PAIRS = 3
_CALM = (0.25, 2.0)  # mean headways: the gaps of a bus that is neither in a platoon nor leading one


@dataclass(frozen=True)
class Entries:
    """Of one patch, in order of time. What was not seen is NaN."""

    time: Floats
    driver: Ints  # a vehicle in one session
    gap: Floats
    seconds: Floats

    @classmethod
    def of(cls, log: Departures, crossings: Crossings, patch: int) -> "Entries":
        """Pair the departures from the patch before with the sound crossings of this one."""
        here = log[log.patch == (patch - 2) % len(crossings.usual) + 1]
        sound = crossings[(crossings.patch == patch) & (crossings.reason == "")]
        timed = dict(zip(_keys(sound.vehicle, sound.start), sound.seconds, strict=True))
        seconds = np.array([timed.get(key, np.nan) for key in _keys(here.vehicle, here.time)])
        gap = np.diff(here.time, prepend=np.nan)
        gap[1:][np.diff(here.spell) != 0] = np.nan
        names = np.unique(log.vehicle)
        driver = here.session * len(names) + names.searchsorted(here.vehicle)
        return cls(here.time, driver, gap, seconds)

    @property
    def in_turn(self) -> Bools:
        """Timed, and not behind a missing bus, where the gap is long but the bus is not late."""
        return np.isfinite(self.gap + self.seconds) & (missing_in(self.gap) == 0)

    def calm(self, headway: float) -> Bools:
        """Clear of other buses, which would block it or share its passengers."""
        least, most = headway * np.array(_CALM)
        followed = np.append(self.gap[1:], np.nan)[: len(self.gap)] < least
        return self.in_turn & (self.gap > least) & (self.gap < most) & ~followed


def _keys(vehicle: np.ndarray, time: Floats) -> list[tuple[str, float]]:
    return list(zip(vehicle.tolist(), time.tolist(), strict=True))


def missing_in(headways: Floats) -> Floats:
    """How many buses each gap lacks. A late bus leaves a short gap beside the long one."""
    if np.isfinite(headways).sum() < FEWEST_PAIRS:
        return np.zeros(len(headways))
    usual = max(np.nanmedian(headways), 0.5 * np.nanmean(headways), 1)
    gaps = np.nan_to_num(headways / usual, nan=1)
    neighbour = np.minimum(np.r_[1, gaps[:-1]], np.r_[gaps[1:], 1])
    return np.round(gaps - 1) * ((gaps > 1.6) & (neighbour > 0.5) & (gaps + neighbour > 2.6))
