"""Typed tables: workbooks, and Parquet as data-frame libraries write it."""

import gzip
import zipfile
from datetime import UTC, datetime, timedelta

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from ping_files import NOON, PINGS, read, save

from avlflow.errors import InputError

MIDNIGHT = [(r, v, t + 12 * 3600 - 60, x, y) for r, v, t, x, y in PINGS]


def naive(seconds):
    return datetime.fromtimestamp(seconds, UTC).replace(tzinfo=None)


@pytest.mark.parametrize(
    ("names", "cells"),
    [
        (["time"], lambda t: [naive(t)]),
        (["date", "time"], lambda t: [naive(t).date(), naive(t).time()]),
        (
            ["service_date", "time"],
            lambda t: [naive(NOON).date(), timedelta(seconds=t - NOON + 43200)],
        ),
    ],
)
def test_workbooks_with_their_dates_titles_and_other_sheets(tmp_path, names, cells):
    book = openpyxl.Workbook()
    book.active.append(["Synthetic pings", "a test"])
    book.active.append(["made up", "today"])
    book.create_sheet("empty")
    for part in (MIDNIGHT[:20], MIDNIGHT[20:]):
        sheet = book.create_sheet()
        for row in (["Bus positions"], [], ["bus", *names, "lat", "lon", "line"]):
            sheet.append(row)
        for route, bus, time, lon, lat in part:
            sheet.append([bus if bus[0] == "0" else int(bus), *cells(time), lat, lon, route])
    book.save(path := tmp_path / "pings.xlsx")
    pings, summary = read(path)
    assert (pings, len(summary["skipped"])) == (MIDNIGHT, 1)
    assert read(save(tmp_path, gzip.compress(path.read_bytes())))[0] == MIDNIGHT


@pytest.mark.parametrize("epoch", [datetime(1899, 12, 30), datetime(1904, 1, 1)])
@pytest.mark.parametrize("dated", [True, False])
def test_times_past_24_in_either_date_system(tmp_path, epoch, dated):
    book = openpyxl.Workbook()
    book.epoch, day = epoch, naive(NOON - 43200)
    book.active.append(["bus", "date", "time", "lat", "lon", "line"])
    for row, (route, bus, time, lon, lat) in enumerate(MIDNIGHT, 2):
        date = day if dated else (day - epoch).days
        book.active.append([bus, date, (time - NOON + 43200) / 86400, lat, lon, route])
        book.active[f"C{row}"].number_format = "hh:mm:ss"
    book.save(path := tmp_path / "pings.xlsx")
    assert read(path)[0] == MIDNIGHT


@pytest.mark.parametrize("stray", ["XFD1", "XFD300", "XFD1048576", "H1048576"])
def test_a_stray_cell_far_from_the_table(tmp_path, stray):
    book = openpyxl.Workbook()
    book.active.append(["bus", "time", "lat", "lon", "line"])
    pings = sorted((r, v, t + 360 * n, x, y) for r, v, t, x, y in PINGS for n in range(8))
    for route, bus, time, lon, lat in pings:
        book.active.append([bus, naive(time), lat, lon, route])
    book.active[stray] = "x"
    book.save(path := tmp_path / "pings.xlsx")
    assert read(path)[0] == pings


def test_a_damaged_workbook(tmp_path):
    with zipfile.ZipFile(tmp_path / "pings.xlsx", "w") as archive:
        archive.writestr("xl/workbook.xml", "<")
    with pytest.raises(InputError, match="not a workbook that can be opened"):
        read(tmp_path / "pings.xlsx")


@pytest.mark.parametrize(
    "as_id",
    [
        lambda text: text.cast(pa.large_string()),
        lambda text: text.cast(pa.string_view()),
        lambda text: text.cast(pa.dictionary(pa.int8(), pa.large_string(), ordered=True)),
        lambda text: text.cast(pa.uint64()),
        lambda text: text.cast(pa.int16()).dictionary_encode(),
    ],
)
@pytest.mark.parametrize("zone", [None, "UTC", "Asia/Kolkata", "-03:00"])
def test_parquet_types(tmp_path, as_id, zone):
    route, bus, time, lon, lat = zip(*PINGS[12:], ("188", None, NOON, 21.0, 52.0), strict=True)
    table = {
        "route": as_id(pa.array(route)),
        "vehicle": as_id(pa.array(bus)),
        "time": pa.array(time, pa.timestamp("s", zone)).cast(pa.timestamp("ns", zone)),
        "coordinates": list(zip(lon, lat, strict=True)),
    }
    pq.write_table(pa.table(table), tmp_path / "pings.parquet")
    pings, summary = read(tmp_path / "pings.parquet")
    assert (pings, summary["left_out"]) == (PINGS[12:], {"no vehicle": 1})
