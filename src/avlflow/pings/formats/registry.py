"""Telling a file's format from its first bytes."""

import re
from collections.abc import Callable, Iterator

from avlflow.pings.formats.delimited import delimited_sheet
from avlflow.pings.settings import DatasetSettings
from avlflow.pings.sheet import NoPingsError, Sheet
from avlflow.pings.text import marked_encoding, utf8_blocks
from avlflow.pings.unpack import Source

Recognise = Callable[[bytes], object]
Read = Callable[[Source, DatasetSettings], Iterator[Sheet]]
FORMATS: dict[str, tuple[Recognise, Read]] = {}


def reads(name: str, recognise: Recognise) -> Callable[[Read], Read]:
    """Register the reader of a format, for the files of whose first bytes `recognise` is true."""

    def register(read: Read) -> Read:
        FORMATS[name] = recognise, read
        return read

    return register


def sheets(source: Source, settings: DatasetSettings) -> Iterator[Sheet]:
    """The tables in a file. Text that no format claims is taken to be delimited."""
    for recognise, read in FORMATS.values():
        if recognise(source.head):
            return read(source, settings)
    name, start = source.name, opening(source.head)
    if start.startswith("version https://git-lfs"):
        raise NoPingsError(
            f"{name} is a Git LFS pointer, not the data; fetch it with `git lfs pull`."
        )
    if len(re.findall(r"[\x01-\x08\x0e-\x19]", start)) > len(start) / 50:
        raise NoPingsError(f"{name} is not CSV, {', '.join(FORMATS)}; export it as one of those.")
    layout: dict[str, str | bool] = {}
    blocks = utf8_blocks(source, settings.encoding, layout)
    return iter([delimited_sheet(name, blocks, settings, layout)])


def opening(head: bytes) -> str:
    """A file's first characters, in whatever encoding."""
    return head[:512].decode(marked_encoding(head) or "latin-1", "ignore").lstrip("\ufeff")
