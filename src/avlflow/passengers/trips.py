"""Which bus ran a trip, for counts that name the trip and not the bus."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property

import numpy as np

from avlflow.arrays import Floats, Ints
from avlflow.tracks.calendar import DAY, Calendar
from avlflow.tracks.track import Track
from avlflow.trips.operations import Operations

Run = tuple[str, int, str, float]  # a trip's id, its service day, its bus, and its middle in time
_DAYS = 100_000  # more than any date


def timetabled_runs(operations: Operations) -> Iterator[Run]:
    """As the buses were matched to the timetable."""
    trips = operations.trips[operations.trips.id != ""]
    days, middles = trips.date.astype("datetime64[D]").astype(int), (trips.start + trips.end) / 2
    vehicles = ((*operations.vehicles, "")[number] for number in trips.vehicle)
    return zip(trips.id.tolist(), days.tolist(), vehicles, middles.tolist(), strict=True)


def signed_runs(tracks: Iterable[Track], calendar: Calendar) -> Iterator[Run]:
    """As the pings name them. The bus that gave most of a trip's pings comes last."""
    for track in (own for own in tracks if own.trip is not None):
        assert track.trip is not None
        named = track.trip >= 0
        keys = np.column_stack([track.trip, calendar.split(track.time)[0], track.bus])[named]
        runs, which, pings = np.unique(keys, axis=0, return_inverse=True, return_counts=True)
        middles = np.bincount(which, track.time[named]) / pings
        for number in np.argsort(pings, kind="stable"):
            trip, day, bus = runs[number]
            yield track.trips[trip], int(day), track.vehicles[bus], float(middles[number])


class TripBuses:
    """The runs are gathered only if a row needs them."""

    def __init__(
        self, trips: Sequence[str], vehicles: Sequence[str], runs: Callable[[], Iterable[Run]]
    ) -> None:
        self._trips, self._vehicles, self._runs = trips, vehicles, runs

    @cached_property
    def _table(self) -> tuple[Ints, Ints, Floats]:
        trips, buses = (
            {own: n for n, own in enumerate(ids)} for ids in (self._trips, self._vehicles)
        )
        found = {-1: (-1, np.nan)}
        for trip, day, vehicle, middle in self._runs():
            if trip in trips and (vehicle in buses or trips[trip] * _DAYS + day not in found):
                found[trips[trip] * _DAYS + day] = buses.get(vehicle, -1), middle
        keys = sorted(found)
        bus, middle = np.array([found[key] for key in keys]).T
        return np.array(keys), bus.astype(int), middle

    def of(self, trip: Ints, day: Ints) -> tuple[Ints, Floats]:
        """The bus, or -1, and the trip's middle. With no date, it is the trip's first run."""
        keys, bus, middle = self._table
        wanted = trip.astype(int) * _DAYS + day
        at = np.searchsorted(keys, wanted).clip(max=len(keys) - 1)
        at *= np.where(day > 0, keys[at] == wanted, keys[at] // _DAYS == trip)
        return bus[at], middle[at]


def on_the_day(clock: Floats, middle: Floats, calendar: Calendar) -> Floats:
    """Local times of day, as the UTC times that are nearest to some others."""
    return middle + (clock - calendar.local(middle) + DAY / 2) % DAY - DAY / 2
