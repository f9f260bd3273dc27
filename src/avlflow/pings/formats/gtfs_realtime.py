"""GTFS-Realtime as protobuf."""

import re
from collections import Counter
from collections.abc import Iterator

from avlflow.pings.formats.records import Record, record_sheets
from avlflow.pings.formats.registry import reads
from avlflow.pings.settings import DatasetSettings
from avlflow.pings.sheet import NoPingsError, Sheet
from avlflow.pings.unpack import Source, whole

_HEADER = re.compile(rb"\n[\x02-\xff]\x01?\n[\x01-\x08]\d", re.S)  # it opens with a version


@reads("GTFS-Realtime", _HEADER.match)
def gtfs_realtime_sheets(source: Source, settings: DatasetSettings) -> Iterator[Sheet]:
    """The vehicle positions of a message, under the names that its JSON form has."""
    records = _records(source.name, whole(source))
    return record_sheets(source.name, records, {"format": "GTFS-Realtime"}, Counter())


def _records(name: str, data: bytes) -> Iterator[Record]:
    from google.protobuf.message import DecodeError
    from google.transit.gtfs_realtime_pb2 import FeedMessage

    try:
        feed = FeedMessage.FromString(data)
    except DecodeError:
        raise NoPingsError(
            f"{name} is not a whole GTFS-Realtime message; it may have been cut short."
        ) from None
    for entity in feed.entity:
        if entity.HasField("vehicle") and not entity.is_deleted:
            bus, placed = entity.vehicle, entity.vehicle.HasField("position")
            # A trip on a planned detour is named there, and its own fields are left empty.
            trip, modified = bus.trip, getattr(bus.trip, "modified_trip", None)
            dated = modified if modified is not None and modified.affected_trip_id else trip
            yield {
                "id": entity.id,
                "vehicle.vehicle.id": bus.vehicle.id,
                "vehicle.vehicle.label": bus.vehicle.label,
                "vehicle.vehicle.license_plate": bus.vehicle.license_plate,
                "vehicle.trip.trip_id": trip.trip_id if dated is trip else dated.affected_trip_id,
                "vehicle.trip.start_date": dated.start_date,
                "vehicle.trip.start_time": dated.start_time,
                "vehicle.trip.schedule_relationship": trip.schedule_relationship,
                "vehicle.trip.route_id": trip.route_id,
                "vehicle.position.longitude": bus.position.longitude if placed else None,
                "vehicle.position.latitude": bus.position.latitude if placed else None,
                "vehicle.timestamp": bus.timestamp or None,
                "feed.header.timestamp": feed.header.timestamp or None,
            }
