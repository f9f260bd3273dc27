"""SIRI vehicle monitoring as XML."""

import re
from collections import Counter
from collections.abc import Iterator
from xml.etree import ElementTree

from avlflow.pings.formats.records import Record, record_sheets
from avlflow.pings.formats.registry import opening, reads
from avlflow.pings.names import is_of_something_else
from avlflow.pings.settings import DatasetSettings
from avlflow.pings.sheet import NoPingsError, Sheet
from avlflow.pings.unpack import Source, whole


@reads("SIRI", lambda head: re.match(r"\s*<[?!\w]", opening(head)))
def siri_sheets(source: Source, settings: DatasetSettings) -> Iterator[Sheet]:
    """The vehicle activities of a response, with a column for each innermost element."""
    records = _records(source.name, whole(source))
    return record_sheets(source.name, records, {"format": "SIRI XML"}, Counter())


def _records(name: str, data: bytes) -> Iterator[Record]:
    if b"<!ENTITY" in data:
        raise NoPingsError(f"{name} defines XML entities, which SIRI does not use.")
    try:
        root = ElementTree.fromstring(data)
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        raise NoPingsError(f"{name} is not valid XML: {error}.") from None
    polled = root.findtext(".//{*}ResponseTimestamp", "")
    usual = root.findtext(".//{*}GmlCoordinateFormat")
    for activity in root.iterfind(".//{*}VehicleActivity"):
        record = dict(reversed(list(_leaves(activity)))) | {"ResponseTimestamp": polled}
        placing = (node for at in activity.iterfind(".//{*}VehicleLocation") for node in at.iter())
        system = next(filter(None, (node.get("srsName") for node in placing)), usual)
        yield record | ({"srsName": system} if system else {})


def _leaves(activity: ElementTree.Element) -> Iterator[tuple[str, str]]:
    """In document order. Those of a call or a stop are not the bus's, and get its name in front."""
    waiting = [("", activity)]
    while waiting:
        prefix, node = waiting.pop()
        tag = node.tag.rpartition("}")[2]
        if len(node) == 0:
            yield prefix + tag, node.text or ""
        elif tag not in ("PreviousCalls", "OnwardCalls", "Via"):
            prefix = prefix or (f"{tag}." if is_of_something_else(tag) else "")
            waiting += [(prefix, child) for child in reversed(node)]
