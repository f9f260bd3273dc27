"""The tables of a GTFS feed, and what reading pings takes from them."""

import csv
import io
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path, PurePath
from typing import Any

import pyarrow as pa

from avlflow.errors import InputError
from avlflow.files import atomic
from avlflow.pings.formats.delimited import standard_sheet
from avlflow.pings.inputs import feed_files, is_clutter
from avlflow.pings.settings import DatasetSettings
from avlflow.pings.sheet import EmptyFileError, Sheet
from avlflow.pings.text import utf8_blocks
from avlflow.pings.unpack import DAMAGE, damaged, unpack
from avlflow.pings.values import filled

Row = dict[str, Any]


def with_feed_zone(settings: DatasetSettings) -> DatasetSettings:
    """The settings, with the agency's time zone if they name none."""
    if settings.timezone or not settings.gtfs:
        return settings
    zones = {zone for feed in settings.gtfs for zone in _values(feed, "agency", "agency_timezone")}
    if len(zones) > 1:
        listed = " and ".join(sorted(zones))
        raise InputError(f"The timetables are in the zones {listed}; choose one with --timezone.")
    try:
        zone = DatasetSettings.parse({"timezone": min(zones, default=None)}).timezone
        return settings.model_copy(update={"timezone": zone})
    except InputError:
        raise InputError(
            f"The timetable's agency_timezone '{min(zones)}' is not a time zone; give --timezone."
        ) from None


def first_day(feed: str) -> str:
    """The first date, as YYYYMMDD, of a feed's calendar."""
    days = _values(feed, "calendar", "start_date") or _values(feed, "calendar_dates", "date")
    return min(days, default="")


def has_route_like_missing(feed: str) -> bool:
    """Whether a feed calls a route by a word, such as NA, that elsewhere means a missing value."""
    names = _values(feed, "routes", "route_id") | _values(feed, "routes", "route_short_name")
    return filled(pa.array(names, pa.string())) < len(names)


def feed_tables(feed: str, table: str) -> Iterator[Sheet]:
    """A table of a feed, such as `trips`; nothing if it is missing or empty."""
    wanted = f"{table}.txt"
    for path in feed_files(feed):
        try:
            wrapped = _is_wrapper(path)

            def is_wanted(member: PurePath, wrapped: bool = wrapped) -> bool:
                inner = wrapped and member.suffix.lower() == ".zip" and not is_clutter(member)
                return inner or member.name.lower() == wanted

            for source in unpack(path, wanted=is_wanted):
                if PurePath(source.name).name.lower() == wanted:
                    yield standard_sheet(source.name, utf8_blocks(source, None, {}))
        except EmptyFileError:
            continue
        except DAMAGE as error:
            raise damaged(str(path), error) from None


def write_tables(tables: Mapping[str, Iterable[Row]], path: str | Path) -> None:
    """Zip some tables as a feed. The same rows give the same bytes."""
    with atomic(path) as scratch, zipfile.ZipFile(scratch, "w") as archive:
        for name, table in tables.items():
            rows, text = list(table), io.StringIO()
            writer = csv.DictWriter(text, list({column: None for row in rows for column in row}))
            writer.writeheader()
            writer.writerows(rows)
            archive.writestr(zipfile.ZipInfo(f"{name}.txt"), text.getvalue(), zipfile.ZIP_DEFLATED)


def clock(seconds: float) -> str:
    """Seconds into a service day as GTFS writes them, past 24:00:00 if need be."""
    minutes, second = divmod(round(seconds), 60)
    return f"{minutes // 60:02}:{minutes % 60:02}:{second:02}"


def _is_wrapper(path: Path) -> bool:
    """Whether a file is a zip with no trips of its own, so that the feed may be a zip inside it."""
    if not zipfile.is_zipfile(path):
        return False
    with zipfile.ZipFile(path) as archive:
        return all(PurePath(name).name.lower() != "trips.txt" for name in archive.namelist())


def _values(feed: str, table: str, column: str) -> set[str]:
    return {
        value
        for sheet in feed_tables(feed, table)
        if column in sheet.sample.column_names
        for batch in sheet.read([column])
        for value in batch[column].unique().to_pylist()
        if value
    }
