"""Text in any encoding, as blocks of UTF-8 whose lines end in a line feed."""

import codecs
import re
from collections.abc import Iterator
from typing import Any

from avlflow.errors import InputError
from avlflow.pings.limits import MB
from avlflow.pings.unpack import Source

BLOCK = 4 * MB
# The mark of little-endian UTF-32 starts with that of UTF-16, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}


def marked_encoding(head: bytes) -> str | None:
    """The encoding that a file's first bytes show: by a mark, or by the zero bytes of UTF-16."""
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    even, odd = head[:200:2].count(0), head[1:200:2].count(0)
    if max(even, odd) > max(1, len(head[:200]) / 4) and min(even, odd) < 3:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def utf8_blocks(
    source: Source, encoding: str | None, layout: dict[str, str | bool]
) -> Iterator[bytes]:
    """Decode a file, keeping `layout["encoding"]` current: a code page may first show deep in."""
    declared = marked_encoding(source.head) or encoding
    layout["encoding"] = declared or "utf-8"
    decoder = codecs.getincrementaldecoder(declared or "utf-8")()
    while block := source.stream.read(BLOCK):
        held = decoder.getstate()[0]
        try:
            text = decoder.decode(block)
        except UnicodeError:
            if declared not in (None, "utf-8") or encoding:
                raise InputError(
                    f"{source.name} is not {declared} text; name its encoding with --encoding."
                ) from None
            if layout["encoding"] == "utf-8":
                layout["encoding"] = _code_page(block)
            decoder = _lenient_decoder(str(layout["encoding"]))
            text = decoder.decode(held + block)
        # Concatenation leaves byte-order marks mid-file, and DOS ends a file with Ctrl-Z.
        data = text.replace("\ufeff", "").encode().rstrip(b"\x1a")
        yield data.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in data else data


def _lenient_decoder(code_page: str) -> codecs.IncrementalDecoder:
    """Latin text is hardly ever valid UTF-8 by accident, so a mix of the two is read rightly."""
    if code_page != "cp1252":
        return codecs.getincrementaldecoder(code_page)(errors="replace")

    def as_code_page(error: Any) -> tuple[str, int]:
        return error.object[error.start : error.end].decode(code_page, "replace"), error.end

    codecs.register_error("avlflow-cp1252", as_code_page)
    return codecs.getincrementaldecoder("utf-8")(errors="avlflow-cp1252")


def _code_page(block: bytes) -> str:
    """Statistics tell scripts apart, but not Latin code pages from the odd accent among digits."""
    words = re.findall(rb"[\x80-\xff]+", block)[:2000]
    if sum(map(len, words)) < 2.5 * len(words):
        return "cp1252"
    import charset_normalizer

    likely = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "cp949", "gb18030", "big5", "cp874"]
    lines = b"\n".join([line for line in block.split(b"\n") if not line.isascii()][:200])
    best = charset_normalizer.from_bytes(lines, cp_isolation=likely).best()
    return best.encoding if best else "cp1252"
