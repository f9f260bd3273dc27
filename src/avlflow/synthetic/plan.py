"""Laying a line's patches and stops along its streets."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from avlflow.arrays import Floats
from avlflow.pings.frame import Frame
from avlflow.synthetic.settings import LineSettings, SyntheticSettings, TruePatch
from avlflow.synthetic.truth import Cycle

# m/s with stops, taken in turn by patches that the settings leave open.
_SPEEDS = (7.0, 4.5, 6.0, 8.5, 5.0)
_TERMINUS = TruePatch(km=0.3, k=20, mean=360, terminus=True)


@dataclass(frozen=True)
class LaidOut:
    """A line laid out on its streets. Places are metres along `cycle`."""

    line: LineSettings
    cycle: Cycle
    patches: tuple[TruePatch, ...]
    boundaries: Floats  # one more than the patches
    termini: Floats
    stops: Floats


def in_metres(places: Any, settings: SyntheticSettings) -> Floats:
    """Places as the settings give them, as points of the plane, shape (n, 2)."""
    points = np.array(places, float).reshape(-1, 2)
    return Frame(*settings.centre()).to_metres(points) if settings.degrees else points


def plan_line(line: LineSettings, settings: SyntheticSettings) -> LaidOut:
    corners = in_metres(line.waypoints, settings)
    closed = line.waypoints[0] == line.waypoints[-1]
    cycle = Cycle(corners if closed else np.vstack([corners, corners[-2::-1]]))
    anchors = cycle.along[np.array(line.termini or ([1] if closed else [1, len(corners)])) - 1]
    patches = line.patches or _default_patches(np.diff(np.r_[anchors, cycle.length]))
    edges = np.r_[0, np.cumsum([patch.km for patch in patches])] - patches[0].km / 2
    middles = (edges[:-1] + edges[1:])[[patch.terminus for patch in patches]] / 2
    # Pin the terminus patches to their waypoints, where known, and stretch what lies between.
    pinned = len(anchors) == len(middles)
    nominal = np.r_[middles if pinned else 0, edges[-1] - edges[0]]
    actual = np.r_[anchors if pinned else 0, cycle.length]
    boundaries = np.interp(edges, nominal, actual)
    boundaries[0] = boundaries[-1] - cycle.length
    stops = np.arange(settings.stop_spacing / 2, cycle.length, settings.stop_spacing)
    return LaidOut(line, cycle, patches, boundaries, np.interp(middles, nominal, actual), stops)


def _default_patches(legs: Floats) -> tuple[TruePatch, ...]:
    patches: list[TruePatch] = []
    for metres in legs.tolist():
        count = max(1, round(metres / 1200))
        km = max(metres / 1000 - _TERMINUS.km, 0.05) / count
        patches.append(_TERMINUS)
        for _ in range(count):
            speed = _SPEEDS[len(patches) % len(_SPEEDS)]
            patches.append(TruePatch(km=km, k=30, mean=1000 * km / speed))
    return tuple(patches)
