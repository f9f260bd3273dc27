"""A synthetic feed to spoil: four buses, 450 s apart, out and back along one street of 5 km."""

from types import SimpleNamespace

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from avlflow.mapping.line import Line
from avlflow.mapping.matching import follow
from avlflow.mapping.route import Route
from avlflow.mapping.termini import Terminus
from avlflow.patches.observing import observe_parts
from avlflow.patches.patches import Patches
from avlflow.patches.settings import DepartureSettings
from avlflow.pings.ingest import ingest
from avlflow.pings.settings import DatasetSettings, SelectionSettings
from avlflow.tables import read_metadata, read_table
from avlflow.tracks.select import select
from avlflow.tracks.track import read_track, track_parts

START, HOUR, LAP, HEADWAY, POLL = 1_707_814_800, 3600, 1800, 450, 20  # 13 February 2024, 09:00 UTC
LINE = Line.through(
    np.array([[0.0, 0], [3000, 0], [3000, 2000], [3010, 2000], [3010, -10], [0, -10]]), closed=True
)
LINE = LINE.starting_at(-200)
STANDS = (200, 5210)
ROUTE = Route(LINE, (Terminus(0, 200, 400), Terminus(5010, 5210, 5410)), "laps", 1, 1, 40, 5)
EDGES = np.array([0, 500, 2500, 4900, 5500, 7500, LINE.length])
PATCHES = Patches(EDGES, np.array([1, 0, 0, 1, 0, 0], bool), np.ones(6), True)


def bus(name, offset, seed=0, hours=5, polling=POLL, noise=3.0):
    """One bus's rows, which leave each terminus on time and are up to 30 s off in between."""
    random, laps = np.random.default_rng(seed), np.arange(-2, hours * 2 + 2)[:, None]
    delays = random.uniform(-30, 30, (len(laps), 6)) * [0, 1, 1, 0, 1, 1]
    times = offset + laps * LAP + [0, 360, 720, 900, 1260, 1620] + delays
    places = laps * LINE.length + [200, 2700, 5210, 5210, 7700, LINE.length + 200]
    time = np.arange(0, hours * HOUR, float(polling))
    xy = LINE.at(np.interp(time, times.ravel(), places.ravel())) + random.normal(
        0, noise, (len(time), 2)
    )
    names, routes = np.full(len(time), name, object), np.full(len(time), "1", object)
    return Feed(vehicle=names, route=routes, time=time, x=xy[:, 0], y=xy[:, 1])


class Feed(SimpleNamespace):
    """Columns. Times count from START."""

    def __getitem__(self, rows):
        return Feed(**{name: column[rows] for name, column in vars(self).items()})

    def __add__(self, other):
        return Feed(
            **{
                name: np.concatenate([column, vars(other)[name]])
                for name, column in vars(self).items()
            }
        )

    def of(self, vehicle, start=0, end=np.inf):
        """A mask: one bus's rows between two hours."""
        return (self.vehicle == vehicle) & (self.time >= start * HOUR) & (self.time < end * HOUR)

    def where(self, rows, **values):
        """A copy in which some rows have other values."""
        return Feed(
            **vars(self)
            | {name: np.where(rows, value, vars(self)[name]) for name, value in values.items()}
        )

    def polled(self):
        return Feed(**vars(self), feed_timestamp=self.time + 4)

    def frozen(self, rows):
        source = np.maximum.accumulate(np.where(rows, 0, np.arange(len(rows))))
        return self.where(rows, x=self.x[source], y=self.y[source])


def service(seed=0, **options):
    first, *others = (
        bus(name, n * HEADWAY, 4 * seed + n, **options) for n, name in enumerate("abcd")
    )
    return sum(others, first)


def selected(feed, folder, **selection):
    columns = vars(feed[np.argsort(vars(feed).get("feed_timestamp", feed.time), kind="stable")])
    for name in {"time", "feed_timestamp"} & columns.keys():
        columns[name] = np.round(columns[name] + START).astype(int)
    pq.write_table(pa.table(columns), folder / "feed.parquet")
    ingest(
        DatasetSettings(paths=(str(folder / "feed.parquet"),), timezone="UTC"),
        folder / "all",
        folder / "reading",
    )
    select(
        folder / "all",
        SelectionSettings(route="1", **selection),
        folder / "pings",
        folder / "track",
    )
    track, pings = read_track(folder / "track"), read_table(folder / "pings")
    faults = {incident.fault.value for incident in track.incidents}
    left_out = read_metadata(folder / "pings")["left_out"]
    return SimpleNamespace(track=track, pings=pings, left_out=left_out, faults=faults)


def observed(feed, folder, **selection):
    found = selected(feed, folder, **selection)
    parts = ((track, follow(track, LINE, 150)) for track in track_parts(folder / "track"))
    seen = observe_parts(parts, ROUTE, PATCHES, DepartureSettings())
    log = seen.departures
    return SimpleNamespace(
        **vars(found), **vars(seen), log=log, health=seen.feed.health(log), gaps=headways(log)
    )


def headways(log):
    return np.concatenate([log.headways(patch) for patch in range(1, 7)])
