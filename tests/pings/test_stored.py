"""What a dataset's file carries beside its pings."""

import zipfile

import numpy as np
import pyarrow as pa
import pytest
from ping_files import NOON, PINGS, csv, read, save

from avlflow.errors import InputError
from avlflow.pings import stored
from avlflow.pings.ingest import ingest
from avlflow.pings.inputs import input_files
from avlflow.pings.settings import DatasetSettings
from avlflow.pings.stored import read_heard
from avlflow.tables import read_metadata, read_table, seconds
from avlflow.tracks.intervals import ALWAYS
from avlflow.tracks.source import RowFile

FULL = "vehicle_id,timestamp,latitude,longitude,route_id,feed_timestamp,trip_id,stop_name\n"


def ingested(folder, *contents):
    paths = [save(folder, content, f"{n}.csv") for n, content in enumerate(contents)]
    ingest(DatasetSettings(paths=paths), folder / "all", folder / "summary.json")
    return folder / "all"


def test_trip_stop_and_poll_stay_with_their_row(tmp_path):
    rows = [
        f"5,{NOON + t},52.2,21.{t},9,{NOON + t + wait},0{t},Stop {t}\n"
        for t in (6, 3)
        for wait in (9, 2)
    ]
    path = ingested(tmp_path, csv(time=str), FULL + "".join(rows), csv(time=str))
    span = next(route["rows"] for route in read_metadata(path)["routes"] if route["route"] == "9")
    table = read_table(path)[slice(*span)]
    assert table["trip"].to_pylist() == ["03", "06"]
    assert table["stop_name"].to_pylist() == ["Stop 3", "Stop 6"]
    assert (seconds(table["polled"]) - NOON).tolist() == [5, 8]
    others = read_table(path)[:3]
    assert (others["trip"].to_pylist(), others["polled"].null_count) == ([""] * 3, 3)


def test_plain_data_has_plain_columns(tmp_path):
    path = ingested(tmp_path, csv())
    assert read_table(path).column_names == ["route", "vehicle", "time", "lon", "lat"]
    assert list(RowFile(path).faulty("", ALWAYS)) == []


def test_faulty_rows_are_kept_apart_from_the_pings(tmp_path):
    sound = "".join(f"{v},{t},{y},{x},{r},{t},,\n" for r, v, t, x, y in PINGS)
    old = NOON - 400 * 86400
    faulty = [f"1,{NOON + 1},0,0,07,,,", f",{NOON + 2},52,21,07,,,", f"1,{NOON + 3},,,07,,,"] * 2
    faulty += [f"2,{old},52,21.{x},07,{NOON + t},," for t, x in ((4, 1), (5, 1), (6, 2))]
    path = ingested(tmp_path, FULL + sound + "\n".join(faulty) + "\n")
    table = pa.concat_tables(RowFile(path).faulty("07", ALWAYS))
    assert (seconds(table["time"]) - NOON).tolist() == [1, 2, 3, 4, 6]
    assert table["vehicle"].to_pylist() == ["1", "", "1", "2", "2"]
    assert np.isnan(table["lat"]).tolist() == [True, False, True, False, False]
    assert table["fault"].to_pylist()[1:4] == ["no vehicle", "no position", "days-old fix"]
    assert read_metadata(path)["routes"][-1]["rows"][1] == len(PINGS)
    assert read(tmp_path / "0.csv")[0] == PINGS


def test_rows_without_a_route_are_fetched_by_time(tmp_path, monkeypatch):
    monkeypatch.setattr(stored, "GROUP", 7)
    blank = [("", str(t % 3), NOON + t, 21.0, 52.0) for t in range(60)]
    path = ingested(tmp_path, csv(blank + PINGS, time=str))
    parts = list(RowFile(path).faulty("", NOON + np.array([[5.0, 8], [50, 51]])))
    assert (seconds(pa.concat_tables(parts)["time"]) - NOON).tolist() == [5, 6, 7, 8, 50, 51]
    assert len(parts) == 3


def test_the_feed_is_heard_while_any_route_reports(tmp_path, monkeypatch):
    monkeypatch.setattr(stored, "GROUP", 7)
    spans = {"1": (0, 900), "2": (600, 1500), "": (1530, 1800), "3": (3000, 3300)}
    pings = [
        (r, "9", NOON + t, 21.0, 52.0) for r, (a, b) in spans.items() for t in range(a, b + 1, 30)
    ]
    heard = read_heard(ingested(tmp_path, csv(pings, time=str)))
    assert (heard - NOON).tolist() == [[0, 1800], [3000, 3300]]


@pytest.mark.parametrize("zipped", [False, True])
def test_a_timetable_gives_the_zone_and_the_routes(tmp_path, zipped):
    tables = {
        "agency.txt": "agency_name,agency_timezone\nSynthetic,Europe/Warsaw\n",
        "trips.txt": "route_id,service_id,trip_id\nA,x,07\nB,x,188",
    }
    feed = tmp_path / "feed"
    if zipped:
        with zipfile.ZipFile(feed, "w") as archive:
            for name, content in tables.items():
                archive.writestr(f"inner/{name}", content)
    files = [feed] if zipped else [save(feed, content, name) for name, content in tables.items()]
    path = save(tmp_path, csv().replace("route_id", "trip_id"))
    pings, summary = read(path, gtfs=feed)
    assert pings == [({"07": "A", "188": "B"}[r], v, t - 3600, x, y) for r, v, t, x, y in PINGS]
    assert summary["timezone"] == "Europe/Warsaw"
    assert read(path, gtfs=feed, timezone="UTC")[1]["timezone"] == "UTC"
    assert input_files(DatasetSettings(paths=path, gtfs=feed)) == [str(f) for f in (path, *files)]


def test_a_timetable_that_is_missing_or_has_no_real_zone(tmp_path):
    path = save(tmp_path, csv())
    with pytest.raises(InputError, match="does not exist"):
        read(path, gtfs=tmp_path / "feed")
    save(tmp_path / "feed", "agency_name,agency_timezone\nSynthetic,Mars\n", "agency.txt")
    with pytest.raises(InputError, match=r"'Mars' is not a time zone; give --timezone"):
        read(path, gtfs=tmp_path / "feed")
