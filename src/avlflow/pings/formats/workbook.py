"""Spreadsheets: .xlsx, .xls and .ods."""

import csv
import io
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, datetime, timedelta
from itertools import islice
from typing import Any

from avlflow.errors import InputError
from avlflow.pings.formats.delimited import delimited_sheet
from avlflow.pings.formats.registry import reads
from avlflow.pings.formats.xlsx import counts_from_1904, without_gaps
from avlflow.pings.settings import DatasetSettings
from avlflow.pings.sheet import SERIAL_1970, EmptyFileError, NoPingsError, Sheet
from avlflow.pings.unpack import ZIP, Source, whole
from avlflow.pings.values import clock_text

_XLS = b"\xd0\xcf\x11\xe0"
_BATCH = 20_000
_MOST_ROWS = 1 << 20  # that a worksheet can hold


@reads("Excel", lambda head: head.startswith((*ZIP, _XLS)))  # other zips have been opened by now
def workbook_sheets(source: Source, settings: DatasetSettings) -> Iterator[Sheet]:
    """Each visible worksheet, read as text, which deals with titles, headers and empty rows."""
    as_csv, empty = settings.model_copy(update={"separator": ","}), True
    data = whole(source)
    serial_1970 = SERIAL_1970 - 1462 * counts_from_1904(data)
    for name, rows in _worksheets(source, data):
        try:
            sheet = delimited_sheet(f"{source.name}/{name}", _csv_blocks(rows), as_csv, {})
        except EmptyFileError:
            continue
        empty = False
        layout = {"format": "workbook", "header": sheet.layout["header"]}
        yield replace(sheet, layout=layout, serial_1970=serial_1970)
    if empty:
        raise EmptyFileError(f"{source.name} has no rows.")


def _worksheets(source: Source, data: bytes) -> Iterator[tuple[str, Iterator[list[Any]]]]:
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(without_gaps(source.name, data)))
        for about in book.sheets_metadata:
            if about.visible == SheetVisibleEnum.Visible:
                worksheet = book.get_sheet_by_name(about.name)
                if worksheet.height >= _MOST_ROWS and len(book.sheet_names) == 1:
                    raise InputError(
                        f"{source.name} fills a whole worksheet, so it has probably lost rows; "
                        "export the pings as CSV."
                    )
                if worksheet.height:
                    yield about.name, worksheet.iter_rows()
    except CalamineError as error:
        raise NoPingsError(
            f"{source.name} is not a workbook that can be opened ({error}); save it as CSV."
        ) from None


def _csv_blocks(rows: Iterator[list[Any]]) -> Iterator[bytes]:
    while batch := list(islice(rows, _BATCH)):
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows(map(_text, row) for row in batch)
        yield text.getvalue().encode()


def _text(cell: Any) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    if isinstance(cell, date) and cell.year < 1905:
        # A time past 24:00 comes as a moment just after the start of either date system.
        moment = cell if isinstance(cell, datetime) else datetime(cell.year, cell.month, cell.day)
        cell = moment - (datetime(1904, 1, 1) if cell.year == 1904 else datetime(1899, 12, 31))
    if type(cell) is date:  # which is also how a time at midnight comes
        return f"{cell} 00:00:00"
    if isinstance(cell, timedelta):
        return clock_text(cell)
    return " ".join(str(cell).splitlines())
