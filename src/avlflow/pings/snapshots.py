"""Feeds of nested records (JSON, JSON Lines, GTFS-Realtime, SIRI), flattened to columns with dotted names."""

import json
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice
from typing import Any
from xml.etree import ElementTree

import pyarrow as pa

from avlflow.errors import InputError
from avlflow.pings import limits
from avlflow.pings.sheet import EmptyFileError, NoPingsError, Sheet

BROKEN = "broken JSON record"
Record = dict[str, Any]
_BATCH = 20_000
_SAMPLE = 200  # few, since an archive may be thousands of small files
_MOST_BROKEN = 2000  # in one batch
_BETWEEN_DOCUMENTS = re.compile(r"[\s,\[\]\x1e]*")


def record_sheets(name: str, records: Iterator[Record], layout: dict, left_out: Counter[str]) -> Iterator[Sheet]:
    """A sheet for each batch of records, since the keys may change along a feed."""
    empty = True
    while batch := list(islice(records, _BATCH)):
        empty = False
        yield _sheet(name, batch, layout, left_out.copy())
        left_out.clear()
    if empty:
        raise EmptyFileError(f"{name} is not valid JSON." if left_out else f"{name} holds no vehicle positions.")


def _sheet(name: str, batch: list[Record], layout: dict, left_out: Counter[str]) -> Sheet:
    def table(records: list[Record], keys: Iterable[str]) -> pa.Table:
        return pa.table({key: _column([record.get(key) for record in records]) for key in keys})

    keys = dict.fromkeys(chain.from_iterable(batch))
    if len(keys) > limits.COLUMNS:
        raise NoPingsError(f"{name} has {len(keys):,} different keys, which is past the limit of {limits.COLUMNS:,}.")
    sample = table(batch[:: len(batch) // _SAMPLE + 1], keys)
    return Sheet(name, layout, sample, lambda columns: iter([table(batch, columns)]), left_out)


def _column(cells: list[Any]) -> pa.Array:
    try:
        return pa.array(cells)
    except (pa.ArrowException, OverflowError, UnicodeError):  # of mixed types, or more than Arrow can hold
        return pa.array([None if cell is None else str(cell).encode(errors="replace") for cell in cells], pa.string())


def json_documents(name: str, blocks: Iterator[bytes], left_out: Counter[str]) -> Iterator[Any]:
    """Each value of a file of JSON values, or each item of an outer list, without holding the file."""
    decoder, text, at, ended = json.JSONDecoder(strict=False), "", 0, False
    while True:
        at = _BETWEEN_DOCUMENTS.match(text, at).end()  # type: ignore[union-attr]
        if ended and at == len(text):
            return
        try:
            document, at = decoder.raw_decode(text, at)
            yield document
        except RecursionError:
            raise InputError(f"{name} is nested too deeply to be a feed of pings.") from None
        except ValueError as error:
            # In JSON Lines one broken line need not spoil the rest; an error on the last line may only need more text.
            following = text.find("\n{", at) if text.find("\n", getattr(error, "pos", at)) >= 0 else -1
            if left_out[BROKEN] > _MOST_BROKEN:
                raise NoPingsError(
                    f"{name} is not valid JSON: {getattr(error, 'msg', 'a number is too long')}."
                ) from None
            if following >= 0 or ended:
                following = text.find("\n{", at)
                left_out[BROKEN] += 1
                at = following if following >= 0 else len(text)
            elif len(text) - at > limits.DOCUMENT_BYTES:
                raise InputError(
                    f"{name} has a JSON value past the limit of {limits.DOCUMENT_BYTES // limits.MB} MB; "
                    "write it as JSON Lines."
                ) from None
            else:  # read as much again, so that a large document is parsed only a few times
                more = list(islice(blocks, 1 + (len(text) - at) // (4 * limits.MB)))
                text, at, ended = text[at:] + b"".join(more).decode(), 0, not more


def records(document: Any, is_position: Callable[[str], bool], feed: Record | None = None) -> Iterator[Record]:
    """The records in a document, each with what the feed says around it (such as its time) under `feed.`."""
    if not isinstance(document, dict):
        return
    values: Record = {}
    lists: list[list[Any]] = []
    _flatten(document, "", values, lists)
    if not lists or any(map(is_position, values)):
        if values:
            yield {**values, **(feed or {})}
        return
    around = {**(feed or {}), **{f"feed.{key}": value for key, value in values.items()}}
    for items in lists:
        for item in items:
            yield from records(item, is_position, around)


def _flatten(node: dict[str, Any], prefix: str, values: Record, lists: list[list[Any]]) -> None:
    if _is_keyed_list(node):
        lists.append([{"id": key, **item} for key, item in node.items()])
        return
    for key, value in node.items():
        if isinstance(value, dict):
            if key.lower() not in ("tripupdate", "trip_update", "alert"):
                _flatten(value, f"{prefix}{key}.", values, lists)
        elif not isinstance(value, list):
            if value is not None:
                values[prefix + key] = value
        elif key == "coordinates" and len(value) in (2, 3):  # GeoJSON
            values[f"{prefix}longitude"], values[f"{prefix}latitude"] = value[:2]
        elif len(value) == 1 and isinstance(value[0], dict) and set(value[0]) <= {"value", "lang"}:  # SIRI's names
            values[prefix + key] = value[0].get("value", "")
        elif not value or isinstance(value[0], dict):
            lists.append(value)
        elif len(value) == 1:
            values[prefix + key] = value[0]


def _is_keyed_list(node: dict[str, Any]) -> bool:
    """Whether an object is records under their identifiers, as in {"8091": {...}, "8092": {...}}."""
    return bool(node) and all(isinstance(item, dict) and re.search(r"\d", key) for key, item in node.items())


def protobuf_records(name: str, data: bytes) -> Iterator[Record]:
    """The vehicle positions of a GTFS-Realtime message, under the names that its JSON form has."""
    from google.protobuf.message import DecodeError
    from google.transit.gtfs_realtime_pb2 import FeedMessage

    try:
        feed = FeedMessage.FromString(data)
    except DecodeError:
        raise NoPingsError(f"{name} is not a whole GTFS-Realtime message; it may have been cut short.") from None
    for entity in feed.entity:
        if entity.HasField("vehicle"):
            bus, placed = entity.vehicle, entity.vehicle.HasField("position")
            yield {
                "id": entity.id,
                "vehicle.vehicle.id": bus.vehicle.id,
                "vehicle.vehicle.label": bus.vehicle.label,
                "vehicle.vehicle.license_plate": bus.vehicle.license_plate,
                "vehicle.trip.trip_id": bus.trip.trip_id,
                "vehicle.trip.route_id": bus.trip.route_id,
                "vehicle.position.longitude": bus.position.longitude if placed else None,
                "vehicle.position.latitude": bus.position.latitude if placed else None,
                "vehicle.timestamp": bus.timestamp or None,
                "feed.header.timestamp": feed.header.timestamp or None,
            }


def siri_records(name: str, data: bytes) -> Iterator[Record]:
    """The vehicle activities of a SIRI-VM response in XML."""
    if b"<!ENTITY" in data:
        raise NoPingsError(f"{name} defines XML entities, which SIRI does not use.")
    try:
        root = ElementTree.fromstring(data)
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        raise NoPingsError(f"{name} is not valid XML: {error}.") from None
    polled = root.findtext(".//{*}ResponseTimestamp", "")
    for activity in root.iterfind(".//{*}VehicleActivity"):
        leaves = [node for node in activity.iter() if len(node) == 0]
        yield {node.tag.rpartition("}")[2]: node.text or "" for node in leaves[::-1]} | {"ResponseTimestamp": polled}
