"""Opening files by what they hold, whatever they are called: compressed, or many in an archive."""

import bz2
import gzip
import io
import lzma
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path, PurePath
from typing import Any

import pyarrow as pa

from avlflow.errors import InputError
from avlflow.pings import limits
from avlflow.pings.inputs import Wanted, is_clutter, natural_order

DAMAGE = (
    OSError,
    EOFError,
    zlib.error,
    lzma.LZMAError,
    zipfile.BadZipFile,
    tarfile.TarError,
    pa.ArrowInvalid,
)
ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "META-INF/manifest.xml"}
_DECOMPRESSORS: dict[bytes, Callable[[Any], Any]] = {
    b"\x1f\x8b": gzip.open,
    **{b"BZh%d" % level: bz2.open for level in range(1, 10)},
    b"\xfd7zXZ\x00": lzma.open,
    b"\x28\xb5\x2f\xfd": lambda raw: pa.CompressedInputStream(raw, "zstd"),
}


@dataclass(frozen=True)
class Source:
    """The unpacked bytes of one file."""

    name: str
    stream: Any
    head: bytes  # the first bytes, which `stream` has yet to give
    in_archive: bool = False


def _most_unpacked(packed: int) -> int:
    return max(limits.PACKING_FLOOR, limits.PACKING_RATIO * packed)


class _Metered(io.RawIOBase):
    """A decompressed stream that refuses to outgrow the limits, and keeps what precedes a cut."""

    def __init__(
        self, name: str, stream: Any, packed: int, cut_short: Callable[[str], None]
    ) -> None:
        self.source = name
        self.stream = stream
        self.cut_short = cut_short
        self.allowed = min(limits.UNPACKED_BYTES, _most_unpacked(packed))
        self.given = 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        try:
            data = getattr(self.stream, "read1", self.stream.read)(len(buffer))
        except EOFError:
            self.cut_short(self.source)
            return 0
        self.given += len(data)
        if self.given > self.allowed:
            raise InputError(
                f"{self.source} unpacks to over {self.allowed // limits.MB:,} MB, which is past "
                "the limit for a file of its size; if it really holds pings, unpack it first."
            )
        buffer[: len(data)] = data
        return len(data)


def unpack(
    path: Path,
    cut_short: Callable[[str], None] = lambda name: None,
    wanted: Wanted = lambda member: not is_clutter(member),
) -> Iterator[Source]:
    """The file, or each wanted file inside it. `cut_short` is told of data that stops too soon."""
    with io.BufferedReader(io.FileIO(path), 1 << 16) as stream:
        source = Source(str(path), stream, stream.peek(512))
        yield from _unpack(source, path.stat().st_size, cut_short, wanted, 0)


def damaged(name: str, error: Exception) -> InputError:
    """What to tell the user of one of the errors in DAMAGE."""
    detail = " ".join(str(error).split())[:200].rstrip(".")
    cause = getattr(error, "strerror", None) or f"it is damaged ({detail})"
    return InputError(f"Cannot read {name}: {cause}.")


def _unpack(
    source: Source, packed: int, cut_short: Callable[[str], None], wanted: Wanted, depth: int
) -> Iterator[Source]:
    if source.head.startswith(ZIP):
        source = replace(source, stream=seekable(source))
    inside = _contents(source, packed, wanted)
    if inside is None:
        yield source
        return
    if depth >= limits.ARCHIVE_DEPTH:
        raise InputError(
            f"{source.name} is packed more than {limits.ARCHIVE_DEPTH} times over; unpack it first."
        )
    for name, raw, size in inside:
        stream = io.BufferedReader(_Metered(name, raw, size, cut_short), 1 << 16)
        in_archive = source.in_archive or name != source.name
        inner = Source(name, stream, stream.peek(512), in_archive)
        yield from _unpack(inner, size, cut_short, wanted, depth + 1)


def _contents(source: Source, packed: int, wanted: Wanted) -> Iterator[tuple[str, Any, int]] | None:
    """The name, stream and packed size of each thing one layer down, or None for a plain file."""
    for magic, decompress in _DECOMPRESSORS.items():
        if source.head.startswith(magic):
            return iter([(source.name, decompress(source.stream), packed)])
    if source.head.startswith(ZIP):
        archive = zipfile.ZipFile(source.stream)
        members = [m for m in archive.infolist() if not m.is_dir() and wanted(PurePath(m.filename))]
        if sum(m.file_size for m in members) > _most_unpacked(packed):
            raise InputError(
                f"{source.name} unpacks to over {limits.PACKING_RATIO} times its size, "
                "which is past the limit; if it really holds pings, unpack it first."
            )
        if _WORKBOOK_PARTS.isdisjoint(archive.namelist()):
            return _zip_members(source.name, archive, members)
        source.stream.seek(0)
    if source.head[257:262] == b"ustar":
        return _tar_members(source, packed, wanted)
    return None


def _zip_members(
    name: str, archive: zipfile.ZipFile, members: list[zipfile.ZipInfo]
) -> Iterator[tuple[str, Any, int]]:
    for member in sorted(members, key=lambda member: natural_order(member.filename)):
        try:
            stream = archive.open(member)
        except RuntimeError:
            raise InputError(
                f"{name} is encrypted or packed in a rare way; unpack it first."
            ) from None
        with stream:
            yield f"{name}/{member.filename}", stream, member.compress_size


def _tar_members(source: Source, packed: int, wanted: Wanted) -> Iterator[tuple[str, Any, int]]:
    with tarfile.open(fileobj=source.stream, mode="r|") as archive:
        for member in archive:
            if member.isfile() and wanted(PurePath(member.name)):
                name = f"{source.name}/{member.name}"
                yield name, archive.extractfile(member), min(packed, member.size)


def whole(source: Source) -> bytes:
    """All of a file's bytes, for a format that cannot be read in blocks."""
    data: bytes = source.stream.read(limits.DOCUMENT_BYTES + 1)
    if len(data) > limits.DOCUMENT_BYTES:
        raise InputError(
            f"{source.name} has to be held whole and is past the limit of "
            f"{limits.DOCUMENT_BYTES // limits.MB} MB for that; unpack or split it."
        )
    return data


def seekable(source: Source) -> Any:
    """A file's stream, read into memory if it cannot seek."""
    return source.stream if source.stream.seekable() else io.BytesIO(whole(source))
