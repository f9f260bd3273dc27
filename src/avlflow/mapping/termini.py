"""The termini of a directed route, and the area that buses lay over in at each."""

from typing import NamedTuple

import numpy as np

from avlflow.arrays import Floats
from avlflow.mapping.line import Line, lengths
from avlflow.mapping.profile import Profile

WINDOW = 300.0  # metres over which time is totalled
LAYOVER = 100.0  # seconds; a shorter stand may be a red light
# Metres around the layovers, so that GPS noise does not carry a standing bus out of the patch.
MARGIN = 80.0
SHARP_FOLD = 0.8


class Terminus(NamedTuple):
    """Metres along the route.

    Until the route is rotated, `start` may be negative and `end` beyond a lap.
    """

    start: float
    stand: float
    end: float


def fold(line: Line, metres: Floats) -> Floats:
    """1 where the route turns back on itself, falling to 0 where it runs straight on."""
    spans = line.length * np.array([0.04, 0.08, 0.14, 0.22])[:, None]
    chords = lengths(line.at(metres + spans) - line.at(metres - spans))
    return 1 - np.mean(chords / (2 * spans), axis=0)


def excess_seconds(profile: Profile) -> Floats:
    """Time a pass spent around each cell, beyond what such a length usually takes."""
    half = int(WINDOW / 2 / profile.edges[1])
    wrapped = np.pad(profile.seconds_a_pass, half, mode="wrap")
    around = np.convolve(wrapped, np.ones(2 * half + 1), "valid")
    return np.maximum(around - np.median(around), 0)


def by_dwell(line: Line, profile: Profile) -> list[float]:
    """The places with most time per length; a loop may have only one.

    Turning points are favoured, since a jam is slow too.
    """
    excess, folds = excess_seconds(profile), fold(line, profile.centres)
    merit = (excess + 30) * (0.1 + folds**2)
    first, second = _two_peaks(line, profile, merit)
    needed = 0 if folds[second] > SHARP_FOLD else LAYOVER * (1.6 - folds[second])
    cells = [first, second] if excess[second] >= needed else [first]
    return [float(profile.centres[cell]) for cell in cells]


def far_ends(line: Line, profile: Profile) -> list[float]:
    """The two places, well apart, where the route most turns back on itself."""
    cells = _two_peaks(line, profile, fold(line, profile.centres))
    return [float(profile.centres[cell]) for cell in cells]


def nearest(line: Line, profile: Profile, points: Floats) -> list[float]:
    """Where the route passes each point; of several passes, the one where buses stand longest."""
    excess, places = excess_seconds(profile), []
    for point in points:
        distance = lengths(line.at(profile.centres) - point)
        cell = np.argmax(np.where(distance < distance.min() + 50, excess, -1))
        places.append(float(profile.centres[cell]))
    return places


def _two_peaks(line: Line, profile: Profile, merit: Floats) -> tuple[int, int]:
    first = int(np.argmax(merit))
    apart = np.abs(line.offset(profile.centres - profile.centres[first])) > 0.25 * line.length
    return first, int(np.argmax(np.where(apart, merit, -np.inf)))


def layover_area(line: Line, profile: Profile, place: float) -> Terminus:
    """The stretch around `place` that holds nearly all the long stands there."""
    places, seconds, whole_stand = profile.stands.T
    offset = line.offset(places - place)
    here = (np.abs(offset) < min(700, 0.08 * line.length)) & (whole_stand >= LAYOVER)
    if here.sum() < 3:
        return Terminus(place - MARGIN, place, place + MARGIN)
    beyond_a_light = seconds[here] * (1.001 - LAYOVER / whole_stand[here])
    low, middle, high = np.quantile(
        offset[here], [0.03, 0.5, 0.97], weights=beyond_a_light, method="inverted_cdf"
    )
    return Terminus(place + min(low, 0) - MARGIN, place + middle, place + max(high, 0) + MARGIN)
