"""A dataset's feeds, read once and stored so that any route's trips are found cheaply."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from avlflow.errors import InputError
from avlflow.gtfs.calendars import DAY, ServiceDates, coverage
from avlflow.gtfs.reading import FeedRoute, read_feed
from avlflow.pings.inputs import natural_order
from avlflow.pings.stored import read_heard
from avlflow.tables import read_metadata, read_table, write_parts, write_table

GROUP = 2000  # trips in a row group, which is the least that can be read
LISTED = 12  # routes named in a message


class NotCoveredError(InputError):
    """The feeds have no timetable for some pings."""


@dataclass(frozen=True)
class Feeds:
    """Stored feeds. A trip's `feed` numbers its calendar, and its stops count from `first_stop`."""

    trips_path: str | Path
    stops_path: str | Path
    calendars: list[ServiceDates]
    routes: list[list[FeedRoute]]  # of each feed

    @classmethod
    def open(cls, trips_path: str | Path, stops_path: str | Path) -> "Feeds":
        """What `store_feeds` wrote."""
        about = read_metadata(trips_path)
        calendars = [ServiceDates(**calendar) for calendar in about["calendars"]]
        routes = [[FeedRoute(*route) for route in own] for own in about["routes"]]
        return cls(trips_path, stops_path, calendars, routes)

    def trips(self, column: str, values: Collection[str]) -> pa.Table:
        """The trips whose `route`, `trip` or `block` is one of some values."""
        with pq.ParquetFile(self.trips_path) as file:
            wanted, found = pa.array(list(values), pa.string()), [file.schema_arrow.empty_table()]
            for group in range(file.num_row_groups):
                mine = pc.is_in(
                    file.read_row_group(group, [column], use_threads=False)[column], wanted
                )
                if pc.any(mine).as_py():
                    found.append(file.read_row_group(group, use_threads=False).filter(mine))
        return pa.concat_tables(found)

    def stops(self) -> pa.Table:
        """Every feed's stops, in the order in which trips number them."""
        return read_table(self.stops_path)

    def called(self, name: str) -> list[tuple[int, FeedRoute]]:
        """The routes that a name may mean, each with its feed; those with that id first."""
        routes = [(feed, route) for feed, own in enumerate(self.routes) for route in own]
        alike = [
            (feed, route)
            for feed, route in routes
            if name == route.long_name or _loose(name) in map(_loose, filter(None, route[:2]))
        ]
        return sorted(alike, key=lambda pair: [name != word for word in pair[1][:3]])

    def listing(self) -> str:
        """The routes that the feeds have, in words."""
        return some({route.short_name or route.id for own in self.routes for route in own})

    def require_dates(self, start: float, end: float) -> None:
        """Refuse a record, from one UTC second to another, that lies outside every feed."""
        if not any(feed.covers(day) for feed in self.calendars for day in feed.dates(start, end)):
            days = self.calendars[0].dates(start, end)
            raise NotCoveredError(
                f"The timetable covers {coverage(self.calendars)}, but the pings are from "
                f"{days[0]} to {days[-1]}; give --gtfs the feed that was in force then.",
            )


def store_feeds(paths: Sequence[str], trips_path: str | Path, stops_path: str | Path) -> Feeds:
    """Read successive feeds for all routes at once."""
    feeds, stops, trips = [read_feed(path) for path in paths], list[pa.Table](), []
    for number, feed in enumerate(feeds):
        earlier = sum(table.num_rows for table in stops)
        table = feed.trips.append_column("first_stop", pa.repeat(earlier, feed.trips.num_rows))
        trips.append(table.append_column("feed", pa.repeat(number, table.num_rows)))
        stops.append(feed.stops)
    write_table(stops_path, pa.concat_tables(stops))
    write_parts(
        trips_path,
        _groups(trips),
        calendars=[asdict(feed.calendar) for feed in feeds],
        routes=[feed.routes for feed in feeds],
    )
    return Feeds.open(trips_path, stops_path)


def require_cover(feeds: Feeds, dataset_path: str | Path, aliases: Sequence[str] = ()) -> None:
    """Refuse feeds that have none of a dataset's dates, or none of its routes or their aliases."""
    if len(heard := read_heard(dataset_path)):
        # A night belongs to the day before.
        feeds.require_dates(heard[0, 0] - DAY / 4, heard[-1, 1])
    names = [route["route"] for route in read_metadata(dataset_path)["routes"]]
    if None in names or any(map(feeds.called, [*names, *aliases])):
        return
    if "trip" in pq.read_schema(dataset_path).names:
        ids = read_table(dataset_path, ["trip"])["trip"].unique().cast(pa.string())
        if feeds.trips("trip", ids.to_pylist()).num_rows:
            return
    raise NotCoveredError(
        f"The timetable has the routes {feeds.listing()}, but the pings are of {some(names)}; "
        "give --gtfs this agency's feed, "
        "or say which route is meant with --set timetable.route=NAME.",
    )


def _groups(tables: list[pa.Table]) -> Iterator[pa.Table]:
    return (table.slice(row, GROUP) for table in tables for row in range(0, table.num_rows, GROUP))


def _loose(name: str) -> str:
    return name.casefold().replace(" ", "").lstrip("0")


def some(names: Collection[str]) -> str:
    """The first few, for a message."""
    more = f" and {len(names) - LISTED} more" if len(names) > LISTED else ""
    return ", ".join(sorted(names, key=natural_order)[:LISTED]) + more
