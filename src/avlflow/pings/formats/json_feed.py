"""JSON, JSON Lines and GeoJSON, and the JSON forms of GTFS-Realtime and SIRI."""

import json
import re
from collections import Counter
from collections.abc import Callable, Iterator
from functools import cache
from itertools import islice
from typing import Any

from avlflow.errors import InputError
from avlflow.pings import limits
from avlflow.pings.formats.records import Record, record_sheets
from avlflow.pings.formats.registry import opening, reads
from avlflow.pings.names import name_rank
from avlflow.pings.settings import DatasetSettings
from avlflow.pings.sheet import NoPingsError, Sheet
from avlflow.pings.text import utf8_blocks
from avlflow.pings.unpack import Source

BROKEN = "broken JSON record"
_START = re.compile(r'[\s\x1e]*(\{\s*["}]|\[\s*[\[\]{])')
_MOST_BROKEN = 2000  # in one batch
_BETWEEN_DOCUMENTS = re.compile(r"[\s,\[\]\x1e]*")


@reads("JSON", lambda head: _START.match(opening(head)))
def json_sheets(source: Source, settings: DatasetSettings) -> Iterator[Sheet]:
    """The records of a file, however deep they lie, with dotted names for nested keys."""
    named = {str(settings.columns.get(role, "")).lower() for role in ("lat", "y", "position")}

    @cache
    def is_of_a_bus(key: str) -> bool:
        # A SIRI journey is a bus's record even with no location; its list of calls is not.
        placed = name_rank("lat", key) is not None or name_rank("y", key) is not None
        return placed or key.lower() in named or key.startswith("MonitoredVehicleJourney.")

    layout: dict[str, str | bool] = {"format": "JSON"}
    left_out = Counter[str]()
    documents = _documents(source.name, utf8_blocks(source, settings.encoding, layout), left_out)
    records = (record for document in documents for record in _records(document, is_of_a_bus))
    return record_sheets(source.name, records, layout, left_out)


def _documents(name: str, blocks: Iterator[bytes], left_out: Counter[str]) -> Iterator[Any]:
    """Each value in a file of JSON values, or item of an outer list, without holding the file."""
    decoder = json.JSONDecoder(strict=False)
    text, at, ended = "", 0, False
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
            # In JSON Lines one broken line need not spoil the rest;
            # an error on the last line may only need more text.
            on_last_line = text.find("\n", getattr(error, "pos", at)) < 0
            following = -1 if on_last_line else text.find("\n{", at)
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
                    f"{name} has a JSON value past the limit of "
                    f"{limits.DOCUMENT_BYTES // limits.MB} MB; write it as JSON Lines."
                ) from None
            else:  # read as much again, so that a large document is parsed only a few times
                more = list(islice(blocks, 1 + (len(text) - at) // (4 * limits.MB)))
                text, at, ended = text[at:] + b"".join(more).decode(), 0, not more


def _records(
    document: Any, is_of_a_bus: Callable[[str], bool], feed: Record | None = None
) -> Iterator[Record]:
    """A document's records, each with what is said around it (such as the time) under `feed.`."""
    if not isinstance(document, dict):
        return
    values: Record = {}
    lists: list[list[Any]] = []
    _flatten(document, "", values, lists)
    if not lists or any(map(is_of_a_bus, values)):
        if values:
            yield {**values, **(feed or {})}
        return
    around = {**(feed or {}), **{f"feed.{key}": value for key, value in values.items()}}
    for items in lists:
        for item in items:
            yield from _records(item, is_of_a_bus, around)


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
        elif key == "coordinates" and len(value) > 1 and not isinstance(value[0], dict):  # GeoJSON
            values[f"{prefix}longitude"], values[f"{prefix}latitude"] = value[:2]
        elif _is_siri_name(value):
            values[prefix + key] = value[0].get("value", "")
        elif not value or isinstance(value[0], dict):
            lists.append(value)
        elif len(value) == 1:
            values[prefix + key] = value[0]


def _is_siri_name(items: list[Any]) -> bool:
    return len(items) == 1 and isinstance(items[0], dict) and set(items[0]) <= {"value", "lang"}


def _is_keyed_list(node: dict[str, Any]) -> bool:
    """Whether an object is records under their ids, as in {"8091": {...}, "8092": {...}}."""
    if not node:
        return False
    return all(isinstance(item, dict) and re.search(r"\d", key) for key, item in node.items())
