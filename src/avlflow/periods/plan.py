"""What a service was meant to be, so far as that is known."""

from dataclasses import dataclass

import numpy as np

from avlflow.arrays import Floats
from avlflow.headways.waits import mean_wait
from avlflow.patches.logs import Departures


@dataclass(frozen=True)
class Plan:
    """For one period. Pings alone leave all of it unknown."""

    headway: float | None = None  # scheduled seconds between buses
    timetable: Departures | None = None  # the scheduled departures from each patch
    not_run: float | None = None  # the share of scheduled trips, while the feed was up

    def waits(self, patches: int) -> Floats:
        """The mean wait at each patch if all went to plan; NaN where that is unknown."""
        waits = np.full(patches, self.headway / 2 if self.headway else np.nan)
        if self.timetable is None:
            return waits
        own = np.array([mean_wait(self.timetable.headways(j + 1)) for j in range(patches)])
        return np.where(np.isnan(own), waits, own)


NO_PLAN = Plan()
