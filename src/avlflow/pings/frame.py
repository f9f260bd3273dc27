"""The local plane, in metres, on which a service is mapped."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from avlflow.arrays import Floats


@dataclass(frozen=True)
class Frame:
    """A plane centred on a longitude and latitude; without them, the input's plane in metres."""

    lon: float | None = None
    lat: float | None = None

    @property
    def axes(self) -> tuple[str, str]:
        """What the coordinates are called in result files."""
        return ("x", "y") if self.lon is None else ("lon", "lat")

    def to_metres(self, points: Floats) -> Floats:
        """From the coordinates of result files to the plane. Both have shape (n, 2)."""
        return self._project(points, inverse=False)

    def from_metres(self, xy: Floats) -> Floats:
        return self._project(xy, inverse=True)

    def _project(self, points: Floats, inverse: bool) -> Floats:
        if self.lon is None:
            return points
        import pyproj  # slow to import, and most steps never leave the plane

        projection: Any = pyproj.Proj(proj="aeqd", lon_0=self.lon, lat_0=self.lat, ellps="WGS84")
        return np.column_stack(projection(points[:, 0], points[:, 1], inverse=inverse))
