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
from avlflow.pings.values import flat, numbers, texts

DAY = 86400.0
LATEST = 4_102_444_800.0  # the year 2100
_EARLIEST_EPOCH = 631_152_000.0  # 1990; with LATEST this tells s, ms, µs and ns apart, value by value
_EXCEL_1970 = 25569
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_CLOCK = (
    r"(?P<h>\d{1,2})[:.h](?P<m>[0-5]\d)(?:[:.](?P<s>[0-6]\d(?:[.,]\d+)?))?"
    r"[\s\x{a0}\x{202f}]*(?:(?P<half>[ap])\.? ?m\b\.?)?"
    r"\s*(?P<zone>z|(?:utc|gmt)?\s*[-+]\d\d?(?::?\d\d)?|[a-z]{3,4})?(?:\[.*\])?"
)
_DATE_TIME = rf"(?i)^(?P<date>.{{5,32}}?)[t ,_:-]+{_CLOCK}$"
_COMPACT = r"^((?:19|20)\d\d)([01]\d)([0-3]\d)[T _]?([0-2]\d)([0-5]\d)([0-5]\d)?((?:\.\d+)?(?:Z|[-+][\d:]+)?)$"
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
        return Times(*np.where(self.readable, [self.clock, self.offset], [other.clock, other.offset]))


@dataclass(frozen=True)
class TimeReader:
    settings: DatasetSettings
    day_first: Callable[[str], bool]  # asked only about a date that could be read either way

    def __call__(self, column: pa.Array | pa.ChunkedArray, dates: pa.ChunkedArray | None = None) -> Times:
        pattern = self.settings.time_format
        if dates is not None and pattern == "seconds":
            return _local(_each(_dates(dates), self._days) * DAY + numbers(column))
        array = flat(column) if dates is None else pc.binary_join_element_wise(_dates(dates), texts(column), " ")
        if pa.types.is_timestamp(array.type):
            times = _from_timestamps(array)
        elif pattern in ("seconds", "excel"):
            value = numbers(array)
            times = Times(value, value * 0) if pattern == "seconds" else _local(np.round((value - _EXCEL_1970) * DAY))
        elif not pattern and (pa.types.is_integer(array.type) or pa.types.is_floating(array.type)):
            times = _from_epoch(numbers(array))
            times = times if times.readable.any() else self._from_text(texts(array))
        else:
            times = self._from_text(texts(array))
        return Times(np.where((times.clock >= 0) & (times.clock < LATEST), times.clock, np.nan), times.offset)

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
            times = times.otherwise(self._from_parts(pc.replace_substring_regex(spelled, ":($|Z)", r":00\1")))
            times = times.otherwise(_from_epoch(numbers(pc.replace_substring_regex(text, r"^/Date\((\d+).*", r"\1"))))
        return times

    def _from_parts(self, text: pa.Array) -> Times:
        names = ("date", "h", "m", "s", "half", "zone")
        part = dict(zip(names, pc.extract_regex(text, _DATE_TIME).flatten(), strict=True))
        hour, noon = numbers(part["h"]), _each(part["half"], {"a": 0.0, "p": 12.0}.get)
        hour = np.where(np.isnan(noon), np.where(hour < 48, hour, np.nan), hour % 12 + noon)  # 25:10 is on the next day
        second = np.nan_to_num(_each(part["s"], lambda value: float(value.replace(",", "."))))
        clock = _each(part["date"], self._days) * DAY + hour * 3600 + numbers(part["m"]) * 60 + second
        return Times(clock, _each(part["zone"], _offset))

    def _days(self, text: str) -> float | None:
        """Days since 1970."""
        digits = re.findall(r"\d+", text)
        months = [number for number, name in enumerate(_MONTHS, 1) if name in text]
        if len(text) == 5 and text.isdecimal():
            return int(text) - _EXCEL_1970
        if len(digits) == 1 and len(digits[0]) == 8:
            digits = [digits[0][:4], digits[0][4:6], digits[0][6:]]
        if months and len(digits) == 2:
            month, (day, year) = months[0], map(int, digits[::-1] if len(digits[0]) == 4 else digits)
        elif len(digits) == 3 and len(digits[0]) == 4:
            year, month, day = map(int, digits)
        elif _DAY_AND_MONTH.fullmatch(text.rstrip(".")):
            day, month, year = map(int, digits)
            if day != month and not self.day_first(text):
                day, month = month, day
        else:
            return None
        try:
            return (date(year + (0 if year > 99 else 2000 if year < 70 else 1900), month, day) - date(1970, 1, 1)).days
        except (ValueError, OverflowError):
            return None


def day_order(column: pa.Array | pa.ChunkedArray) -> set[bool]:
    """What a column's dates prove: True if one has its day first, False if one has its month first."""
    starts = pc.unique(pc.utf8_slice_codeunits(texts(column), 0, 16)).to_pylist()
    dates = [match for start in starts if (match := _DAY_AND_MONTH.match(start))]
    # Nobody writes the month first with dots.
    proofs = {True for match in dates if int(match[3]) <= 12 and (int(match[1]) > 12 or match[2] == ".")}
    return proofs | {False for match in dates if int(match[1]) <= 12 < int(match[3])}


def is_clock_only(column: pa.Array | pa.ChunkedArray) -> bool:
    """Whether most values are times of day without a date."""
    text = texts(column)
    text = text.filter(pc.not_equal(text, ""))
    clocks = pc.and_(pc.match_substring_regex(text, f"(?i)^{_CLOCK}$"), pc.match_substring(text, ":"))
    return bool(2 * pc.sum(clocks, min_count=0).as_py() > len(text))


def is_rounded(column: pa.ChunkedArray) -> bool:
    """Whether a spreadsheet has saved epochs as it shows them, such as 1.48154E+12."""
    return bool(pc.all(pc.match_substring_regex(texts(column), r"^(\d([.,]\d{1,6})?E\+\d+)?$")).as_py())


def _dates(column: pa.ChunkedArray) -> pa.Array:
    """Dates without the midnight that databases add to them."""
    return pc.replace_substring_regex(texts(column), r"(?i)[T :](00?|12):00(:00)?(\.0+)?( AM)?(Z|[-+][\d:]+)?$", "")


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
        raise InputError(f"The time format '{settings.time_format}' has one of its % codes twice.") from None
    except ValueError:
        return np.nan, np.nan
    offset = moment.utcoffset()
    return moment.replace(tzinfo=UTC).timestamp(), np.nan if offset is None else offset.total_seconds()
