"""Patch boundaries taken from places rather than from bin counts, as metres along the route."""

import warnings

import numpy as np
from scipy.cluster.vq import kmeans2, vq

from avlflow.arrays import Floats
from avlflow.errors import InputError
from avlflow.mapping.line import Line, lengths
from avlflow.mapping.profile import Profile

SPACING = 10.0  # metres between samples of the route
PAST_THE_STOP = 50.0  # metres, so that the dwell lies in the patch that the stop ends
STOP_REACH = 60.0


def voronoi_cuts(line: Line, xy: Floats, clusters: int) -> Floats:
    """Where the route passes from the cell of one k-means centre of the pings into another's."""
    # An empty cluster merely has no cell on the route.
    with warnings.catch_warnings(action="ignore"):
        centres = kmeans2(xy, clusters, iter=30, minit="++", seed=0)[0]
    metres = np.arange(0, line.length, SPACING)
    return metres[1:][np.diff(vq(line.at(metres), centres)[0]) != 0]


def given_stop_cuts(line: Line, stops: Floats) -> Floats:
    """Just after each pass of each stop."""
    metres = np.arange(0, line.length, SPACING)
    distance = lengths(line.at(metres) - stops[:, None])
    before, after = np.roll(distance, 1, axis=1), np.roll(distance, -1, axis=1)
    nearest = (distance <= before) & (distance < after)
    passes = np.nonzero(nearest & (distance < STOP_REACH))[1]
    if len(passes) == 0:
        raise InputError(
            f"patches.stops: none lies within {STOP_REACH:g} m of the route; "
            "give them as [lon, lat]."
        )
    return np.sort(metres[passes]) + PAST_THE_STOP


def inferred_stop_cuts(profile: Profile) -> Floats:
    """Just after each place where buses lose time. Busy junctions pass for stops."""
    seconds = np.convolve(profile.seconds_a_pass, np.ones(3), "same")
    highest_nearby = np.lib.stride_tricks.sliding_window_view(np.pad(seconds, 6), 13).max(axis=1)
    peaks = (seconds == highest_nearby) & (seconds > 1.5 * np.median(seconds))
    return profile.centres[peaks] + PAST_THE_STOP
