"""Made-up timetables, and buses whose true times at every stop are known."""

import csv
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from zoneinfo import ZoneInfo

import numpy as np

from avlflow.gtfs.feeds import require_cover, store_feeds
from avlflow.gtfs.patterns import Stops
from avlflow.pings.frame import Frame
from avlflow.pings.gtfs import clock, write_tables
from avlflow.pings.ingest import ingest
from avlflow.pings.settings import WEEKDAYS, DatasetSettings, SelectionSettings
from avlflow.tracks.select import select
from avlflow.trips.comparing import compare
from avlflow.trips.operations import Calls, Operations, Places, State, Trips
from avlflow.trips.settings import TimetableSettings
from avlflow.verdicts.timetable import judge

ZONE, MONDAY, FRAME = "Europe/London", date(2024, 3, 4), Frame(-1.5, 52.5)
HOUR, HOP, DWELL = 3600, 80, 15  # seconds; a hop is from leaving one stop to leaving the next

# A street to the east with a stop on each side, and a branch that turns north after its sixth.
XY = {f"e{i}": (400 * i, -8) for i in range(12)} | {f"w{i}": (400 * i, 8) for i in range(12)}
XY |= {f"n{i}": (2000, 400 * i) for i in range(1, 6)}
EAST, WEST = [f"e{i}" for i in range(12)], [f"w{i}" for i in reversed(range(12))]
BRANCH = [*EAST[:6], "n1", "n2", "n3", "n4", "n5"]


def utc(seconds, day=MONDAY):
    """For days on which the clocks do not change."""
    return datetime(day.year, day.month, day.day, tzinfo=ZoneInfo(ZONE)).timestamp() + seconds


def feed(trips, service="all", route="7", xy=XY):
    """The barest tables for trips given as {id: (first departure, stops)}."""
    lonlat = FRAME.from_metres(np.array(list(xy.values()), float))
    week = dict.fromkeys(WEEKDAYS, 1) | {"start_date": "20240101", "end_date": "20241231"}
    return {
        "agency": [
            {
                "agency_name": "Synthetic",
                "agency_url": "https://example.org",
                "agency_timezone": ZONE,
            }
        ],
        "routes": [{"route_id": route, "route_short_name": route, "route_type": 3}],
        "calendar": [{"service_id": service} | week],
        "stops": [
            {"stop_id": stop, "stop_name": f"Stop {stop}", "stop_lon": lon, "stop_lat": lat}
            for stop, (lon, lat) in zip(xy, lonlat, strict=True)
        ],
        "trips": [{"route_id": route, "service_id": service, "trip_id": trip} for trip in trips],
        "stop_times": [
            {"trip_id": trip, "stop_id": stop, "stop_sequence": 5 * i}
            | dict.fromkeys(("arrival_time", "departure_time"), clock(start + HOP * i))
            for trip, (start, stops) in trips.items()
            for i, stop in enumerate(stops)
        ],
    }


def every(headway, count, stops=EAST, first=8 * HOUR, name="t"):
    return {f"{name}{n}": (first + headway * n, stops) for n in range(count)}


@dataclass
class Street:
    """Collects pings, and holds them against feeds as a run does."""

    folder: object
    polling: int = 20
    rows: list = field(default_factory=list)
    said: dict = field(default_factory=dict)  # by vehicle: start date and time, and relationship

    def drive(self, vehicle, start, stops, trip="", hops=HOP, waits=120, route="7", xy=XY):
        """Leave the first stop at `start`, in UTC, having waited there. Returns the true departures."""
        leaves = start + np.r_[0, np.cumsum(np.broadcast_to(hops, len(stops) - 1))]
        time = np.column_stack([leaves - DWELL, leaves]).ravel()
        time[0], time[-1] = start - waits, time[-1] + 30
        rng = np.random.default_rng(len(self.rows))
        polls = np.arange(time[0] + rng.integers(self.polling), time[-1], self.polling)
        places = np.repeat([xy[stop] for stop in stops], 2, axis=0)
        points = np.column_stack([np.interp(polls, time, axis) for axis in places.T])
        lonlat = FRAME.from_metres(points + rng.normal(0, 4, points.shape))
        self.rows += [
            (vehicle, int(t), route, trip, *at)
            for t, at in zip(polls, lonlat.tolist(), strict=True)
        ]
        return np.r_[leaves[:-1], leaves[-1] - DWELL]

    def run(self, trips, late=0, day=MONDAY, ids=False, **how):
        """Drive trips, each with a bus of its own. `late` is seconds, for all or by trip."""
        for trip, (start, stops) in trips.items():
            delay = late.get(trip, 0) if isinstance(late, dict) else late
            self.drive(f"bus {trip}", utc(start + delay, day), stops, trip if ids else "", **how)

    def keep_feed_up(self, start, end):
        """With a bus on another route."""
        laps = int((end - start) / HOP / 8) + 1
        self.drive(
            "other", start, ["n1", "n2", "n3", "n4", "n5", "n4", "n3", "n2"] * laps, route="9"
        )

    def silence(self, start, end, vehicle=None):
        self.rows = [
            row for row in self.rows if not (start < row[1] < end and vehicle in (None, row[0]))
        ]

    def stand(self, start, seconds, vehicle, drives_on):
        """The bus gives the very same position for so long."""
        *_, last = (row for row in self.rows if row[0] == vehicle and row[1] <= start)
        later = [row for row in self.rows if row[0] == vehicle and row[1] > start]
        self.silence(start, np.inf, vehicle)
        polls = range(last[1] + self.polling, last[1] + seconds, self.polling)
        self.rows += [(vehicle, time, *last[2:]) for time in polls]
        self.rows += [(vehicle, row[1] + seconds, *row[2:]) for row in later if drives_on]

    def compare(self, *feeds, settings=None, **selection):
        """Feeds are tables, or paths."""
        folder, paths = self.folder, []
        for number, tables in enumerate(feeds):
            paths.append(str(folder / f"{number}.zip" if isinstance(tables, dict) else tables))
            if isinstance(tables, dict):
                write_tables(tables, paths[-1])
        with (folder / "pings.csv").open("w") as file:
            names = ["vehicle_id", "timestamp", "route_id", "trip_id", "lon", "lat"]
            names += ["start_date", "start_time", "schedule_relationship"]
            rows = ((*row, *self.said.get(row[0], ("", "", ""))) for row in self.rows)
            csv.writer(file).writerows([names, *rows])
        dataset, track = folder / "dataset.parquet", folder / "track.parquet"
        ingest(
            DatasetSettings(paths=[folder / "pings.csv"], timezone=ZONE),
            dataset,
            folder / "reading.json",
        )
        chosen, settings = (
            SelectionSettings(**{"route": "7"} | selection),
            settings or TimetableSettings(),
        )
        select(dataset, chosen, folder / "pings.parquet", track)
        stored = store_feeds(paths, folder / "trips.parquet", folder / "stops.parquet")
        require_cover(stored, dataset, [settings.route] if settings.route else [])
        return compare(track, stored, chosen, settings, 300)


def statuses(operations):
    return dict(zip(operations.trips.id.tolist(), operations.trips.status.tolist(), strict=True))


def calls_of(operations, trip):
    return operations.calls[operations.trips.id[operations.trip] == trip]


def judged(operations, windows=None, target=0.95):
    return judge(
        operations, windows, on_time=(-60, 300), target=target, wait_limit=75, confidence=0.95
    )


def operated(scheduled, actual, vehicles=None):
    """One pattern, from times of shape (trips, stops) with no pings between; NaN where no bus came."""
    count, stops = scheduled.shape
    came = np.isfinite(actual)
    vehicle = np.where(came.any(axis=1), np.arange(count) % (vehicles or count), -1)
    status = np.where(came.all(axis=1), "run", np.where(came.any(axis=1), "part", "not seen"))
    days, yes = (scheduled[:, 0] // 86400).astype(int).astype("datetime64[D]"), np.ones(count, bool)
    plan = (
        np.zeros(count, int),
        scheduled[:, 0],
        scheduled[:, -1],
        yes,
        ~yes,
        np.full(count, stops),
        yes,
    )
    trips = Trips(days, np.arange(count).astype(str), vehicle, status, *plan)
    place, times = np.tile(np.arange(stops), count), np.where(came, actual, scheduled).ravel()
    state = np.where(came.ravel(), State.SEEN, State.MISSED)
    planned = (scheduled.ravel(), scheduled.ravel())
    calls = Calls(
        place,
        place,
        vehicle.repeat(stops),
        *planned,
        times,
        times,
        state,
        place >= 0,
        place < stops - 1,
    )
    order, names = np.arange(stops), tuple(f"s{stop}" for stop in range(stops))
    where = (
        Places(order, 0 * order, 500.0 * order, 1 + order // 2),
        Stops(names, names, np.zeros((stops, 2))),
    )
    windows = np.array([[scheduled.min() - HOUR, scheduled.max() + HOUR]])
    return Operations(
        trips, calls, *where, tuple(map(str, range(count))), ("eastbound",), windows, ZONE, (), True
    )


def with_state(operations, trips, state):
    """As if the calls of some trips, at which no bus was seen, had been hidden."""
    hidden = np.isin(operations.trip, trips)
    return replace(
        operations,
        calls=replace(operations.calls, state=np.where(hidden, state, operations.calls.state)),
    )


def delayed_line(rng, days, headway, spread, day_spread, stops=8, hours=12):
    """Times in which a trip's stops, an hour's trips, a bus's day and a whole day are each alike."""
    count = hours * HOUR // headway
    start = utc(7 * HOUR) + 86400 * np.arange(days)[:, None] + headway * np.arange(count)
    scheduled = start[..., None] + 300.0 * np.arange(stops)
    lag = np.abs(np.subtract.outer(*[headway * np.arange(count)] * 2))
    traffic = rng.normal(size=(days, count)) @ np.linalg.cholesky(np.exp(-lag / 1800)).T
    driver = rng.normal(size=(days, 6))[:, np.arange(count) % 6]
    day = rng.normal(size=(days, 1))
    pace = spread * (0.15 * traffic + 0.08 * driver + day_spread * day)
    steps = pace[..., None] + spread * np.exp(day_spread * day[..., None]) * rng.normal(
        0, 0.4, scheduled.shape
    )
    steps[..., 0] = 60 + rng.exponential(0.4 * spread, (days, count))
    return scheduled.reshape(-1, stops), (scheduled + steps.cumsum(axis=-1)).reshape(-1, stops)
