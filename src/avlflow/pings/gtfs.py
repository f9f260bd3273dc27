"""What reading pings takes from a GTFS feed."""

from collections.abc import Iterator
from pathlib import PurePath

from avlflow.errors import InputError
from avlflow.pings.formats.delimited import standard_sheet
from avlflow.pings.inputs import feed_files
from avlflow.pings.settings import DatasetSettings
from avlflow.pings.sheet import EmptyFileError, Sheet
from avlflow.pings.text import utf8_blocks
from avlflow.pings.unpack import DAMAGE, damaged, unpack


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


def feed_tables(feed: str, table: str) -> Iterator[Sheet]:
    """A table of a feed, such as `trips`; nothing if it is missing or empty."""
    wanted = f"{table}.txt"
    for path in feed_files(feed):
        try:
            for source in unpack(path, wanted=lambda member: member.name.lower() == wanted):
                if PurePath(source.name).name.lower() == wanted:
                    yield standard_sheet(source.name, utf8_blocks(source, None, {}))
        except EmptyFileError:
            continue
        except DAMAGE as error:
            raise damaged(str(path), error) from None


def _values(feed: str, table: str, column: str) -> set[str]:
    return {
        value
        for sheet in feed_tables(feed, table)
        if column in sheet.sample.column_names
        for batch in sheet.read([column])
        for value in batch[column].unique().to_pylist()
        if value
    }
