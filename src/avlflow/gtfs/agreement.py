"""How well pings bear out some trips, to choose between timetables that could both be meant."""

from dataclasses import dataclass

import numpy as np

from avlflow.gtfs.schedule import Trip
from avlflow.tracks.track import Track

PACE = 2.0  # metres that a second counts for
NEAR = 400.0  # such metres, between a call and the nearest ping
USUAL_DELAY = 60.0  # seconds
CALLS, TRIPS = 8, 2000  # that are looked at: of a trip, and in all
CLEAR = 0.2  # the lead, in either share, that settles a choice


@dataclass(frozen=True)
class Support:
    ids: float  # the share of the pings with a trip id that carry one of these trips'
    times: float  # roughly, the share of their calls at which some bus came by on time


def agreement(trips: list[Trip], track: Track) -> Support:
    """Over the time that the track spans."""
    from scipy.spatial import KDTree

    if len(track.time) == 0:
        return Support(0.0, 0.0)
    first, last = track.time.min(), track.time.max()
    hours = set((track.time // 3600).tolist())
    trips = [trip for trip in trips if trip.start <= last and trip.end >= first]
    ids = 0.0
    if track.trip is not None and (track.trip >= 0).any():
        known = {name for trip in trips for name in trip.ids}
        ids = np.array([name in known for name in track.trips])[track.trip[track.trip >= 0]].mean()
    calls = [
        (*trip.times.way.xy[stop], PACE * (moment - first))
        for trip in trips[:: len(trips) // TRIPS + 1]
        for stop in range(0, len(trip.times.departure), len(trip.times.departure) // CALLS + 1)
        if (moment := trip.start + trip.times.departure[stop] + USUAL_DELAY) // 3600 in hours
    ]
    if not calls:
        return Support(float(ids), 0.0)
    away = KDTree(np.column_stack([track.xy, PACE * (track.time - first)])).query(calls)[0]
    return Support(float(ids), float(np.exp(-((away / NEAR) ** 2)).mean()))


def kept_to(found: list[Support], by_times: bool) -> int | None:
    """Which one the pings plainly bear out, by their ids or else their times; None if none."""
    for shares in [[one.ids for one in found], [one.times for one in found]][: 1 + by_times]:
        second, best = np.argsort(shares)[-2:]
        if shares[best] - shares[second] >= CLEAR:
            return int(best)
    return None
