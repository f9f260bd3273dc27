"""Times in the many ways that they are written."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, date, datetime

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from avlflow.arrays import Bools, Floats
from avlflow.errors import InputError
from avlflow.pings.settings import DatasetSettings
from avlflow.pings.sheet import SERIAL_1970
from avlflow.pings.values import flat, numbers, texts

DAY = 86400.0
LATEST = 4_102_444_800.0  # the year 2100
# 1990; with LATEST this tells s, ms, µs and ns apart, value by value.
_EARLIEST_EPOCH = 631_152_000.0
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_CLOCK = (
    r"(?P<h>\d{1,2})[:.h](?P<m>[0-5]\d)(?:[:.](?P<s>[0-6]\d(?:[.,]\d+)?))?"
    r"[\s\x{a0}\x{202f}]*(?:(?P<half>[ap])\.? ?m\b\.?)?"
    r"\s*(?P<zone>z|(?:utc|gmt)?\s*[-+]\d\d?(?::?\d\d)?|[a-z]{3,4})?(?:\[.*\])?"
)
_DATE_TIME = rf"(?i)^(?P<date>.{{5,32}}?)[t ,_:-]+{_CLOCK}$"
_COMPACT = (
    r"^((?:19|20)\d\d)([01]\d)([0-3]\d)[T _]?"
    r"([0-2]\d)([0-5]\d)([0-5]\d)?((?:\.\d+)?(?:Z|[-+][\d:]+)?)$"
)
_MIDNIGHT = r"(?i)[T :](00?|12):00(:00)?(\.0+)?( AM)?(Z|[-+][\d:]+)?$"
_DAY_AND_MONTH = re.compile(r"(?:[^\W\d]+\.?,? )?(\d\d?)([-/. ]) ?(\d\d?)[-/. ] ?(\d{4}|\d\d)\b")


@dataclass(frozen=True)
class Times:
    clock: Floats  # seconds since 1970 on the clock that was written down; NaN if unreadable
    offset: Floats  # that clock's lead on UTC in seconds; NaN if the data does not say

    @property
    def readable(self) -> Bools:
        return np.isfinite(self.clock)

    @property
    def utc(self) -> Floats:
        """UTC where the offset is known, else the clock."""
        return self.clock - np.nan_to_num(self.offset)

    def otherwise(self, other: "Times") -> "Times":
        """These times, with `other`'s in place of the unreadable ones."""
        readable = self.readable
        clock = np.where(readable, self.clock, other.clock)
        offset = np.where(readable, self.offset, other.offset)
        return Times(clock, offset)


@dataclass(frozen=True)
class TimeReader:
    """Reads a column of times, with a column of their dates if those are apart."""

    settings: DatasetSettings
    day_first: Callable[[str], bool]  # asked only about a date that could be read either way
    serial_1970: int = SERIAL_1970

    def __call__(
        self, column: pa.Array | pa.ChunkedArray, dates: pa.ChunkedArray | None = None
    ) -> Times:
        pattern = self.settings.time_format
        if dates is not None and pattern == "seconds":
            return _local(_each(_dates(dates), self._days) * DAY + numbers(column))
        array = flat(column) if dates is None else _with_dates(column, dates)
        if pa.types.is_timestamp(array.type):
            times = _from_timestamps(array)
        elif pattern == "seconds":
            value = numbers(array)
            times = Times(value, value * 0)
        elif pattern == "excel":
            times = _local(np.round((numbers(array) - self.serial_1970) * DAY))
        elif not pattern and (pa.types.is_integer(array.type) or pa.types.is_floating(array.type)):
            times = _from_epoch(numbers(array))
            times = times if times.readable.any() else self._from_text(texts(array))
        else:
            times = self._from_text(texts(array))
        in_range = (times.clock >= 0) & (times.clock < LATEST)
        return Times(np.where(in_range, times.clock, np.nan), times.offset)

    def _from_text(self, text: pa.Array) -> Times:
        encoded = text.dictionary_encode()  # a whole fleet reports in the same few seconds
        distinct, which = encoded.dictionary, np.asarray(encoded.indices)
        if self.settings.time_format:
            parsed = [_by_pattern(value, self.settings) for value in distinct.to_pylist()]
            times = Times(*np.array(parsed, float).reshape(-1, 2).T)
        else:
            times = self._by_shape(distinct)
        return Times(times.clock[which], times.offset[which])

    def _by_shape(self, text: pa.Array) -> Times:
        if not pc.any(pc.match_substring_regex(text, r"[^\d.]")).as_py():
            times = _from_epoch(numbers(text))
            if times.readable.all():
                return times
        else:
            try:
                if pc.min(pc.binary_length(text)).as_py() >= len("2024-02-19 15:43"):
                    return _from_timestamps(text.cast(pa.timestamp("us")))
            except pa.ArrowInvalid:
                pass
        times = self._from_parts(text)
        if not times.readable.all():
            spelled = pc.replace_substring_regex(text, _COMPACT, r"\1-\2-\3 \4:\5:\6\7")
            spelled = pc.replace_substring_regex(spelled, ":($|Z)", r":00\1")
            times = times.otherwise(self._from_parts(spelled))
            epochs = pc.replace_substring_regex(text, r"^/Date\((\d+).*", r"\1")
            times = times.otherwise(_from_epoch(numbers(epochs)))
        return times

    def _from_parts(self, text: pa.Array) -> Times:
        names = ("date", "h", "m", "s", "half", "zone")
        part = dict(zip(names, pc.extract_regex(text, _DATE_TIME).flatten(), strict=True))
        hour = numbers(part["h"])
        noon = _each(part["half"], {"a": 0.0, "p": 12.0}.get)
        service_hour = np.where(hour < 48, hour, np.nan)  # 25:10 is on the next day
        hour = np.where(np.isnan(noon), service_hour, hour % 12 + noon)
        second = np.nan_to_num(_each(part["s"], lambda value: float(value.replace(",", "."))))
        day = _each(part["date"], self._days)
        clock = day * DAY + hour * 3600 + numbers(part["m"]) * 60 + second
        return Times(clock, _each(part["zone"], _offset))

    def _days(self, text: str) -> float | None:
        """Days since 1970."""
        digits = re.findall(r"\d+", text)
        months = [number for number, name in enumerate(_MONTHS, 1) if name in text]
        if len(text) == 5 and text.isdecimal():
            return int(text) - self.serial_1970
        if len(digits) == 1 and len(digits[0]) == 8:
            digits = [digits[0][:4], digits[0][4:6], digits[0][6:]]
        if months and len(digits) == 2:
            month = months[0]
            day, year = map(int, digits[::-1] if len(digits[0]) == 4 else digits)
        elif len(digits) == 3 and len(digits[0]) == 4:
            year, month, day = map(int, digits)
        elif _DAY_AND_MONTH.fullmatch(text.rstrip(".")):
            day, month, year = map(int, digits)
            if day != month and not self.day_first(text):
                day, month = month, day
        else:
            return None
        if year <= 99:
            year += 2000 if year < 70 else 1900
        try:
            return (date(year, month, day) - date(1970, 1, 1)).days
        except (ValueError, OverflowError):
            return None


def day_order(column: pa.Array | pa.ChunkedArray) -> set[bool]:
    """What a column's dates prove: True if one has its day first, False if one its month."""
    starts = pc.unique(pc.utf8_slice_codeunits(texts(column), 0, 16)).to_pylist()
    proofs = set()
    for match in filter(None, map(_DAY_AND_MONTH.match, starts)):
        first, mark, second = int(match[1]), match[2], int(match[3])
        # Nobody writes the month first with dots.
        if second <= 12 and (first > 12 or mark == "."):
            proofs.add(True)
        if first <= 12 < second:
            proofs.add(False)
    return proofs


def is_clock_only(column: pa.Array | pa.ChunkedArray) -> bool:
    """Whether most values are times of day without a date."""
    text = texts(column)
    text = text.filter(pc.not_equal(text, ""))
    like_clocks = pc.match_substring_regex(text, f"(?i)^{_CLOCK}$")
    clocks = pc.and_(like_clocks, pc.match_substring(text, ":"))
    return bool(2 * pc.sum(clocks, min_count=0).as_py() > len(text))


def is_rounded(column: pa.ChunkedArray) -> bool:
    """Whether a spreadsheet has saved epochs as it shows them, such as 1.48154E+12."""
    rounded = pc.match_substring_regex(texts(column), r"^(\d([.,]\d{1,6})?E\+\d+)?$")
    return bool(pc.all(rounded).as_py())


def _dates(column: pa.ChunkedArray) -> pa.Array:
    """Dates without the midnight that databases add to them."""
    return pc.replace_substring_regex(texts(column), _MIDNIGHT, "")


def _with_dates(clocks: pa.Array | pa.ChunkedArray, dates: pa.ChunkedArray) -> pa.Array:
    return pc.binary_join_element_wise(_dates(dates), texts(clocks), " ")


def _each(text: pa.Array, parse: Callable[[str], float | None]) -> Floats:
    """Parse each distinct value once."""
    encoded = text.fill_null("").dictionary_encode()
    parsed = [parse(value.lower()) if value else None for value in encoded.dictionary.to_pylist()]
    return np.array(parsed, float)[np.asarray(encoded.indices)]


def _offset(zone: str) -> float | None:
    if match := re.search(r"([-+])(\d\d?):?(\d\d)?$", zone):
        return int(match[1] + "1") * (int(match[2]) * 3600 + int(match[3] or 0) * 60)
    return 0 if zone in ("z", "utc", "gmt") else None  # CST and its like name several zones


def _local(clock: Floats) -> Times:
    return Times(clock, np.full(len(clock), np.nan))


def _from_epoch(value: Floats) -> Times:
    clock = np.full(len(value), np.nan)
    for per_second in (1, 1e3, 1e6, 1e9):
        fits = (value >= _EARLIEST_EPOCH * per_second) & (value < LATEST * per_second)
        clock[fits] = value[fits] / per_second
    return Times(clock, np.zeros(len(value)))


def _from_timestamps(array: pa.Array) -> Times:
    per_second = {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}[array.type.unit]
    stored = numbers(array.cast(pa.int64())) / per_second
    if array.type.tz is None:
        return _local(stored)
    if array.type.tz == "UTC":
        return Times(stored, np.zeros(len(stored)))
    offset = np.round(numbers(pc.local_timestamp(array).cast(pa.int64())) / per_second - stored)
    return Times(stored + offset, offset)


def _by_pattern(text: str, settings: DatasetSettings) -> tuple[float, float]:
    pattern = str(settings.time_format)
    if settings.year and not re.search("%[YyGc]", pattern):
        text, pattern = f"{settings.year} {text}", f"%Y {pattern}"
    try:
        moment = datetime.strptime(text, pattern)
    except re.error:
        raise InputError(
            f"The time format '{settings.time_format}' has one of its % codes twice."
        ) from None
    except ValueError:
        return np.nan, np.nan
    offset = moment.utcoffset()
    clock = moment.replace(tzinfo=UTC).timestamp()
    return clock, np.nan if offset is None else offset.total_seconds()
