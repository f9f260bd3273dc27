"""The same pings in every format and packing."""

import bz2
import gzip
import io
import json
import lzma
import tarfile
import zipfile

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from google.protobuf.json_format import MessageToDict
from google.transit.gtfs_realtime_pb2 import FeedMessage
from ping_files import NOON, PINGS, clock, csv, read, save

from avlflow.errors import InputError
from avlflow.pings import limits, text
from avlflow.pings.inputs import input_files
from avlflow.pings.settings import DatasetSettings

RECORDS = [
    {"Lines": r, "VehicleNumber": v, "Time": clock(t), "Lon": x, "Lat": y}
    for r, v, t, x, y in PINGS
]
ROUNDED = [
    (*ping[:3], round(ping[3], 4), round(ping[4], 4)) for ping in PINGS
]  # protobuf has 32-bit positions
TRIPS = "route_id,service_id,trip_id\n07,x,t0071\n188,x,t8091\n188,x,t8092\n"


def zipped(files):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def tarred(content):
    with tarfile.open(fileobj=(buffer := io.BytesIO()), mode="w:gz") as archive:
        member = tarfile.TarInfo("day/pings.csv")
        member.size = len(content)
        archive.addfile(member, io.BytesIO(content))
    return buffer.getvalue()


def feeds(routes=True):
    for moment in sorted({ping[2] for ping in PINGS}):
        feed = FeedMessage(header={"gtfs_realtime_version": "2.0", "timestamp": moment + 9})
        feed.entity.add(
            id="late",
            trip_update={"trip": {"trip_id": "t1"}, "stop_time_update": [{"stop_id": "5"}]},
        )
        for route, bus, _, lon, lat in (ping for ping in PINGS if ping[2] == moment):
            trip = {"trip_id": f"t{bus}", "start_time": "11:00:00"} | (
                {"route_id": route} if routes else {}
            )
            place = {"longitude": lon, "latitude": lat}
            position = {
                "trip": trip,
                "position": place,
                "timestamp": moment,
                "vehicle": {"id": bus, "label": "Centre"},
            }
            feed.entity.add(id=f"{moment}_{bus}", vehicle=position)
        yield feed


@pytest.mark.parametrize(
    "pack",
    [
        gzip.compress,
        bz2.compress,
        lzma.compress,
        lambda data: pa.compress(data, "zstd", asbytes=True),
        lambda data: zipped(
            {"a/pings.csv.gz": gzip.compress(data), "__MACOSX/._x": b"\x01", "README.txt": "Hello"}
        ),
        tarred,
    ],
)
def test_packed_files_are_known_by_content(tmp_path, pack):
    assert read(save(tmp_path, pack(csv().encode()), "download"))[0] == PINGS


def test_a_gzip_file_cut_short_is_read_up_to_the_cut(tmp_path):
    pings, summary = read(save(tmp_path, gzip.compress(csv().encode())[:-20]))
    assert len(pings) > 25 and pings == PINGS[: len(pings)]
    assert "cut short" in summary["notes"][0]


@pytest.mark.parametrize("pack", [gzip.compress, lambda data: zipped({"pings.csv": data})])
def test_a_file_that_unpacks_without_end_is_refused(tmp_path, monkeypatch, pack):
    monkeypatch.setattr(limits, "PACKING_FLOOR", 1 << 20)
    with pytest.raises(InputError, match="past the limit"):
        read(save(tmp_path, pack(csv().encode() + b"\n" * (3 << 20))))


@pytest.mark.parametrize(
    "content", [b"PAR1" + bytes(50), b"PK\x03\x04" + bytes(50), b"\x1f\x8b" + b"x" * 50]
)
def test_damaged_files_are_named(tmp_path, content):
    with pytest.raises(InputError, match=r"Cannot read .*pings\.csv"):
        read(save(tmp_path, content))


def test_parquet_with_typed_and_nested_columns(tmp_path):
    route, bus, time, lon, lat = zip(*PINGS[12:], strict=True)
    table = {
        "route": pa.array(route).dictionary_encode(),
        "vehicle": [{"id": float(name)} for name in bus],
        "time": pa.array(time, pa.timestamp("s", "Europe/Warsaw")),
        "position": [{"longitude": x, "latitude": y} for x, y in zip(lon, lat, strict=True)],
        "stops": [[1, 2]] * len(bus),
    }
    pq.write_table(pa.table(table), tmp_path / "pings.parquet")
    pings, summary = read(tmp_path / "pings.parquet")
    assert (pings, summary["first"]) == (PINGS[12:], "2024-02-13 13:00:00")


def feature(record):
    properties = {key: record[key] for key in ("Lines", "VehicleNumber", "Time")}
    return {
        "geometry": {"type": "Point", "coordinates": [record["Lon"], record["Lat"]]},
        "properties": properties,
    }


@pytest.mark.parametrize("block", [300, 1 << 20])
@pytest.mark.parametrize(
    "content",
    [
        json.dumps(RECORDS),
        json.dumps({"status": "ok", "result": RECORDS}, indent=0),
        "\n".join(map(json.dumps, RECORDS)),
        "".join(json.dumps({"result": RECORDS[i : i + 6]}, indent=2) for i in range(0, 36, 6)),
        json.dumps({"type": "FeatureCollection", "features": list(map(feature, RECORDS))}),
        json.dumps({f"bus{number}": record for number, record in enumerate(RECORDS)}),
    ],
    ids=["list", "wrapped", "lines", "appended polls", "GeoJSON", "keyed"],
)
def test_json(tmp_path, monkeypatch, content, block):
    monkeypatch.setattr(text, "BLOCK", block)
    pings, summary = read(save(tmp_path, content, "pings.json"))
    assert (pings, summary["left_out"]) == (PINGS, {})


def test_broken_json_lines_spoil_only_themselves(tmp_path):
    lines = list(map(json.dumps, RECORDS))
    pings, summary = read(save(tmp_path, "\n".join([*lines[:3], lines[3][:30], *lines[4:]])[:-9]))
    assert (pings, summary["left_out"]) == (PINGS[:3] + PINGS[4:-1], {"broken JSON record": 2})


@pytest.mark.parametrize(
    "write",
    [
        FeedMessage.SerializeToString,
        lambda feed: json.dumps(MessageToDict(feed)),
        lambda feed: json.dumps(MessageToDict(feed, preserving_proto_field_name=True)),
    ],
    ids=["protobuf", "camelCase", "snake_case"],
)
@pytest.mark.parametrize("routes", [True, False])
def test_gtfs_realtime_with_or_without_trips_beside_it(tmp_path, write, routes):
    for number, feed in enumerate(feeds(routes)):
        save(tmp_path, write(feed), f"{number}.feed")
    if not routes:
        save(tmp_path, TRIPS, "trips.txt")
    assert read(tmp_path, digits=4)[0] == ROUNDED


def test_trips_in_the_same_archive_or_in_a_named_gtfs_feed(tmp_path):
    files = {
        f"{number}.pb": feed.SerializeToString() for number, feed in enumerate(feeds(routes=False))
    }
    assert (
        read(save(tmp_path, zipped(files | {"trips.txt": TRIPS}), "all.zip"), digits=4)[0]
        == ROUNDED
    )
    bare, gtfs = (
        save(tmp_path, zipped(files), "bare.zip"),
        save(tmp_path, zipped({"trips.txt": TRIPS}), "gtfs.zip"),
    )
    assert read(bare, digits=4, trips=str(gtfs))[0] == ROUNDED
    assert any("trips.txt" in note for note in read(bare)[1]["notes"])


def test_tides_takes_routes_by_trip_and_service_date(tmp_path):
    header = "location_ping_id,service_date,event_timestamp,trip_id_performed,trip_id_scheduled,vehicle_id,device_id"
    rows = [
        f"{i},2024-02-13,{clock(t)}Z,t{v},s,{v},d,{y},{x}"
        for i, (_, v, t, x, y) in enumerate(PINGS)
    ]
    path = save(
        tmp_path, "\n".join([header + ",latitude,longitude", *rows, ""]), "vehicle_locations.csv"
    )
    trips = ["13,t0071,07", "13,t8091,188", "13,t8092,188", "14,t8092,99"]
    table = "service_date,trip_id_performed,route_id\n" + "".join(
        f"2024-02-{trip}\n" for trip in trips
    )
    beside = save(tmp_path, table, "trips_performed.csv")
    assert read(path)[0] == PINGS
    assert input_files(DatasetSettings(paths=path)) == [str(path), str(beside)]


def test_siri_as_json_and_xml(tmp_path):
    def activity(route, bus, time, lon, lat):
        journey = {"LineRef": f"X:{route}", "PublishedLineName": [route], "VehicleRef": bus}
        journey |= {
            "VehicleLocation": {"Longitude": lon, "Latitude": lat},
            "Calls": [{"StopPointRef": "1"}],
        }
        return {
            "ValidUntilTime": clock(NOON + 999),
            "RecordedAtTime": clock(time),
            "MonitoredVehicleJourney": journey,
        }

    def xml(tag, node):
        if isinstance(node, list):
            return "".join(xml(tag, item) for item in node)
        return f"<{tag}>{''.join(xml(*item) for item in node.items()) if isinstance(node, dict) else node}</{tag}>"

    delivery = {
        "ResponseTimestamp": clock(NOON + 400),
        "VehicleActivity": [activity(*ping) for ping in PINGS],
    }
    siri = {"ServiceDelivery": {"VehicleMonitoringDelivery": [delivery]}}
    assert read(save(tmp_path, json.dumps({"Siri": siri})))[0] == PINGS
    with_namespace = xml("Siri", siri).replace(
        "<Siri>", '<Siri xmlns="http://www.siri.org.uk/siri">'
    )
    assert read(save(tmp_path, with_namespace))[0] == PINGS


def test_a_folder_of_mixed_files_lists_what_it_skips(tmp_path):
    save(tmp_path, csv(PINGS[:20]), "a.csv")
    save(tmp_path, json.dumps(RECORDS[20:]), "later/b.json")
    save(tmp_path, '{"result": "Server busy"}', "later/c.json")
    save(tmp_path, "", "d.csv")
    save(tmp_path, "Notes", "README.md")
    save(tmp_path, b"\x1f\x8b" + b"x" * 50, "e.gz")
    pings, summary = read(tmp_path)
    assert pings == PINGS
    assert [entry["file"].rpartition("/")[2] for entry in summary["skipped"]] == [
        "d.csv",
        "e.gz",
        "c.json",
    ]


def test_missing_inputs(tmp_path):
    with pytest.raises(InputError, match="does not exist"):
        read(tmp_path / "nothing.csv")
    with pytest.raises(InputError, match="no files of pings"):
        read(tmp_path)


DUBLIN = {"columns": {"time": 1, "route": 2, "lon": 9, "lat": 10, "vehicle": 13}}


@pytest.mark.parametrize(
    ("name", "settings", "vehicle", "time", "place"),
    [
        ("formats/dublin-no-header.csv", DUBLIN, "13", "1", (-6.3, 53.3)),
        ("formats/liverpool-bods.csv", {}, "vehicle_id", "timestamp", (-2.9, 53.4)),
        ("formats/new-york-siri.csv", {}, "VehicleRef", "RecordedAtTime", (-73.9, 40.7)),
        ("formats/kingston-loops.csv.gz", {}, "vehicle_id", "vehicle_timestamp", (-76.5, 44.2)),
        (
            "formats/seattle-gtfs-realtime.pb",
            {},
            "vehicle.vehicle.id",
            "vehicle.timestamp",
            (-122.3, 47.6),
        ),
        ("formats/warsaw-snapshots", {}, "VehicleNumber", "Time", (21.0, 52.2)),
        ("santiago/t201.csv.gz", {}, "patente", "fechamuestreo", (-70.7, -33.5)),
        (
            "washington/positions.csv.gz",
            {},
            "vehicle.vehicle.id",
            "vehicle.timestamp",
            (-77.0, 38.9),
        ),
        ("chicago/66.csv", {}, "vid", "tmstmp", (-87.7, 41.9)),
    ],
)
def test_real_files(shared, name, settings, vehicle, time, place):
    pings, summary = read(shared / "data" / name, **settings)
    columns = summary["read_as"][0]["columns"]
    assert (columns["vehicle"], columns["time"]) == (vehicle, time)
    assert pings[len(pings) // 2][3:] == pytest.approx(place, abs=0.3)
