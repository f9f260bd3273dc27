"""How long a bus usually takes between two places of the route."""

from dataclasses import dataclass, replace

import numpy as np

from avlflow.arrays import Floats
from avlflow.mapping.profile import Profile
from avlflow.mapping.route import Route


@dataclass(frozen=True)
class Timing:
    """Usual seconds from the start of the route. Places may lie on later laps."""

    edges: Floats
    driving: Floats  # layovers left out
    whole: Floats  # layovers included

    @classmethod
    def of(cls, route: Route, profile: Profile) -> "Timing":
        start, _, end = np.array(route.termini).T[:, :, None]
        at_terminus = np.any((profile.centres > start) & (profile.centres < end), axis=0)
        silent_on_the_road = profile.silent * ~at_terminus
        seconds = replace(profile, seconds=profile.seconds - silent_on_the_road).seconds_a_pass
        usual = float(np.median(seconds))
        whole = np.maximum(seconds, 0.2 * usual)
        driving = np.where(at_terminus, np.minimum(whole, 1.5 * usual), whole)
        return cls(profile.edges, np.r_[0, np.cumsum(driving)], np.r_[0, np.cumsum(whole)])

    def drive(self, start: Floats, end: Floats) -> Floats:
        """The usual seconds between two places, layovers left out."""
        return self._clock(self.driving, end) - self._clock(self.driving, start)

    def serve(self, start: Floats, end: Floats) -> Floats:
        """The usual seconds between two places, layovers included."""
        return self._clock(self.whole, end) - self._clock(self.whole, start)

    def _clock(self, seconds: Floats, metres: Floats) -> Floats:
        laps, into = np.divmod(metres, self.edges[-1])
        return laps * seconds[-1] + np.interp(into, self.edges, seconds)
