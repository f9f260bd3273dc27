"""The rules of GTFS-Realtime, SIRI, TIDES and GeoJSON, on synthetic feeds."""

import json

import pytest
from google.protobuf.json_format import MessageToDict
from google.transit.gtfs_realtime_pb2 import FeedMessage
from ping_files import NOON, PINGS, clock, read, save

from avlflow.errors import InputError
from avlflow.pings.ingest import read_dataset
from avlflow.pings.instances import Instance
from avlflow.pings.settings import DatasetSettings

ENCODINGS = [FeedMessage.SerializeToString, lambda feed: json.dumps(MessageToDict(feed))]


def polls(
    folder, write, describe, entity=lambda poll, bus: f"e{bus}", timed=lambda bus: True, buses=4
):
    for poll in range(4):
        feed = FeedMessage(header={"gtfs_realtime_version": "2.0", "timestamp": NOON + 30 * poll})
        for bus in range(buses):
            place = {"longitude": 21 + poll / 1000, "latitude": 52 + bus / 100}
            position = {"position": place, "vehicle": describe(poll, bus)}
            position |= {"timestamp": NOON + 30 * poll - 5} if timed(bus) else {}
            feed.entity.add(id=entity(poll, bus), vehicle=position)
        save(folder, write(feed), f"{poll}.feed")
    pings, summary = read(folder, digits=2)
    return {(ping[1], ping[4]) for ping in pings}, pings, summary


@pytest.mark.parametrize("write", ENCODINGS)
def test_buses_without_a_time_take_the_polls_however_many_they_are(tmp_path, write):
    _, pings, _ = polls(
        tmp_path, write, lambda _, bus: {"id": str(bus)}, timed=lambda bus: bus == 0, buses=15
    )
    assert len(pings) == 60
    assert {(bus == "0", time % 30) for _, bus, time, *_ in pings} == {(True, 25), (False, 0)}


@pytest.mark.parametrize("write", ENCODINGS)
@pytest.mark.parametrize(
    ("describe", "names"),
    [
        (lambda _, bus: {"label": f"L{bus}"} | ({"id": f"v{bus}"} if bus else {}), "L0 v1 v2 v3"),
        (lambda poll, bus: {"label": f"L{bus}"} | ({"id": f"v{bus}"} if bus != poll else {}), None),
        (lambda _, bus: {"id": f"v{bus}"} if bus else {}, "e0 v1 v2 v3"),
        (lambda _, bus: {"label": "Zoo"} | ({"id": f"v{bus}"} if bus else {}), "e0 v1 v2 v3"),
        (lambda _, bus: {"label": "Zoo", "license_plate": f"P{bus}"}, "P0 P1 P2 P3"),
        (lambda _, bus: {"label": "Zoo"}, "e0 e1 e2 e3"),
    ],
)
def test_each_entity_takes_its_best_id(tmp_path, write, describe, names):
    buses, pings, _ = polls(tmp_path, write, describe)
    assert len(pings) == 16
    if names is None:  # an id that comes and goes is known by its label
        assert {name for name, _ in buses} == {"v0", "v1", "v2", "v3"}
    else:
        assert buses == set(zip(names.split(), [52, 52.01, 52.02, 52.03], strict=True))


def test_entity_ids_that_change_do_not_become_buses(tmp_path):
    def describe(_, bus):
        return {"id": f"v{bus}"} if bus else {}

    *_, summary = polls(tmp_path, ENCODINGS[0], describe, entity=lambda poll, bus: f"{poll}-{bus}")
    assert summary["left_out"] == {"no vehicle": 3}


@pytest.mark.parametrize("write", ENCODINGS)
@pytest.mark.parametrize("stopping", [{0}, {0, 1, 2, 3}])
def test_a_bus_whose_id_stops_goes_on_under_it(tmp_path, write, stopping):
    def describe(poll, bus):
        return {"label": f"L{bus}"} | ({} if poll > 1 and bus in stopping else {"id": f"v{bus}"})

    buses, pings, _ = polls(tmp_path, write, describe)
    assert (buses, len(pings)) == ({(f"v{bus}", 52 + bus / 100) for bus in range(4)}, 16)


@pytest.mark.parametrize("write", ENCODINGS)
def test_what_a_bus_says_of_its_trip_is_kept(tmp_path, write):
    start = {"start_date": "20240212", "start_time": "25:10:00"}
    trips = [
        {"trip_id": "a", **start},
        {"trip_id": "b", "schedule_relationship": "DUPLICATED"},
        {"modified_trip": {"affected_trip_id": "c", **start}},
        {"trip_id": "d", "schedule_relationship": "CANCELED"},
        {"trip_id": "e", "schedule_relationship": "DELETED"},
    ]
    feed = FeedMessage(header={"gtfs_realtime_version": "2.0", "timestamp": NOON})
    for bus, trip in enumerate(trips):
        place = {"longitude": 21, "latitude": 52}
        position = {"trip": trip, "position": place, "vehicle": {"id": str(bus)}}
        feed.entity.add(id=str(bus), vehicle=position)
    dataset = read_dataset(DatasetSettings(paths=save(tmp_path, write(feed))))
    trip, instance = (
        [dataset.labels[name][n] for n in dataset.rows.optional[name]]
        for name in ("trip", "instance")
    )
    late = Instance("20240212", "25:10:00")
    assert (trip, list(map(Instance.parse, instance))) == (
        list("abc"),
        [late, Instance(added=True), late],
    )
    assert dataset.summary["left_out"] == {"not in service": 2}
    assert dataset.idle.tolist() == [NOON * 1000]


@pytest.mark.parametrize(
    ("system", "pair"),
    [
        ("urn:ogc:def:crs:OGC:1.3:CRS84", "13.4 52.5"),
        ("http://www.opengis.net/def/crs/OGC/1.3/CRS84", "13.4,52.5"),
        ("urn:ogc:def:crs:EPSG::4326", "52.5 13.4"),
        ("EPSG:4326", "52.5 13.4"),
        ("EPSG:25833", "391390 5817856"),
        ("urn:ogc:def:crs:EPSG::31468", "5819503.1 4595167.4"),
        ("Mars", "1.5 2.5"),
    ],
)
def test_siri_names_its_coordinate_system(tmp_path, system, pair):
    placed = journey("1", None) | {"VehicleLocation": {"Coordinates": pair}}
    text = siri([(NOON + t, placed) for t in (0, 30)])
    path = save(
        tmp_path, text.replace("<VehicleLocation>", f'<VehicleLocation srsName="{system}">')
    )
    if system == "Mars":
        with pytest.raises(InputError, match=r"Mars.*--crs"):
            read(path)
    else:
        assert {ping[3:] for ping in read(path, digits=2)[0]} == {(13.4, 52.5)}


def test_a_route_that_the_timetable_calls_na(tmp_path):
    save(tmp_path / "feed", "route_id\nNA\n", "routes.txt")
    path = save(tmp_path, f"bus,time,route_id,lat,lon\n9,{NOON},NA,52,21\n8,{NOON},7,52,21\n")
    assert [ping[0] for ping in read(path, gtfs=tmp_path / "feed")[0]] == ["7", "NA"]


def tides(folder, rows, trips=None, **settings):
    """Each row is a vehicle, its performed and scheduled trip, and its trip's type."""
    header = "service_date,event_timestamp,vehicle_id,trip_id_performed,trip_id_scheduled,trip_type,latitude,longitude"
    lines = [f"2024-02-13,{clock(NOON + t)}Z,{row},52.1,21.1" for row in rows for t in (0, 30)]
    path = save(folder, "\n".join([header, *lines, ""]), "vehicle_locations.csv")
    save(folder, "route_id,service_id,trip_id\nWRONG,x,1\nA,x,2\nB,x,3\n", "trips.txt")
    if trips:
        header = "service_date,trip_id_performed,trip_id_scheduled,route_id,trip_type\n"
        save(
            folder,
            header + "".join(f"2024-02-13,{trip}\n" for trip in trips),
            "trips_performed.csv",
        )
    dataset = read_dataset(DatasetSettings(paths=path, **settings))
    rows = dataset.rows
    found = zip(rows.vehicle, rows.route, rows.optional["trip"], strict=True)
    named = {
        (dataset.vehicles[v], dataset.routes[r], dataset.labels["trip"][t]) for v, r, t in found
    }
    return named, dataset


def test_tides_joins_gtfs_by_the_scheduled_id(tmp_path):
    found, dataset = tides(
        tmp_path, ["a,1,2,", "b,p,NA,", "c,1,NA,", "d,q,NaN,"], ["p,3,NA,", "q,NA,NA,"]
    )
    assert found == {("a", "A", "2"), ("b", "B", "3")}
    assert dataset.summary["left_out"] == {"no route": 4}


def test_tides_leaves_out_empty_runs_but_not_layovers(tmp_path):
    rows = ["a,p,2,In service", "b,p,2,Layover", "c,p,2,Extra Pullout", "d,q,2,"]
    found, dataset = tides(tmp_path, rows, ["q,2,A,Deadhead"])
    assert found == {("a", "A", "2"), ("b", "A", "2")}
    assert (dataset.summary["left_out"], len(dataset.faulty)) == ({"not in service": 4}, 0)


def test_a_trip_id_that_successive_timetables_reuse(tmp_path):
    for route, start in (("new", "20240214"), ("old", "20240101")):
        save(tmp_path / route, f"route_id,service_id,trip_id\n{route},x,1\n", "trips.txt")
        save(
            tmp_path / route,
            f"service_id,start_date,end_date\nx,{start},20241231\n",
            "calendar.txt",
        )
    path = save(
        tmp_path,
        "bus,time,trip_id,lat,lon\n" + "".join(f"9,{NOON + t},1,52,21\n" for t in (0, 86400)),
    )
    pings, _ = read(path, gtfs=[tmp_path / "new", tmp_path / "old"])
    assert [(ping[0], ping[2] - NOON) for ping in pings] == [("new", 86400), ("old", 0)]


def siri(journeys, as_json=False):
    def xml(tag, node):
        if isinstance(node, list):
            return "".join(xml(tag, item) for item in node)
        return f"<{tag}>{''.join(xml(*item) for item in node.items()) if isinstance(node, dict) else node}</{tag}>"

    activities = [
        {"RecordedAtTime": clock(t), "MonitoredVehicleJourney": journey} for t, journey in journeys
    ]
    delivery = {"ServiceDelivery": {"VehicleMonitoringDelivery": {"VehicleActivity": activities}}}
    return json.dumps({"Siri": delivery}) if as_json else xml("Siri", delivery)


def journey(bus, lon, operator="X"):
    place = {"VehicleLocation": {"Longitude": lon, "Latitude": 52.2}} if lon else {}
    return {"PublishedLineName": "1", "OperatorRef": operator, **place, "VehicleRef": bus}


@pytest.mark.parametrize("as_json", [False, True])
def test_a_siri_vehicle_does_not_take_its_stops_place(tmp_path, as_json):
    call = {"StopPointRef": "s", "VehicleLocationAtStop": {"Longitude": 21.5, "Latitude": 52.5}}
    calls = {"MonitoredCall": call, "OnwardCalls": {"OnwardCall": [call, call]}}
    journeys = [
        (NOON + t, calls | journey(bus, lon))
        for t in (0, 30)
        for bus, lon in (("1", 21.1), ("2", None))
    ]
    pings, summary = read(save(tmp_path, siri(journeys, as_json)))
    assert pings == [("1", "1", NOON + t, 21.1, 52.2) for t in (0, 30)]
    assert summary["left_out"] == {"no position": 2}


@pytest.mark.parametrize(
    ("place", "later", "expected"),
    [
        (lambda step: 100 + step, 7, {("1 (X)", "5 (X)"), ("1 (Y)", "5 (Y)")}),
        (lambda step: 7 - step, 7, {("1", "5 (X)"), ("1", "5 (Y)")}),  # one line, run jointly
        (lambda step: 7 - step, 3600, {("1", "5")}),  # and one bus, handed over
        (lambda step: step, 0, {("1", "5")}),  # or reported by both
    ],
)
def test_operators_that_use_the_same_numbers(tmp_path, place, later, expected):
    journeys = [(NOON + 30 * step, journey("5", 21 + step / 250)) for step in range(8)]
    journeys += [
        (NOON + 30 * step + later, journey("5", 21 + place(step) / 250, "Y")) for step in range(8)
    ]
    assert {ping[:2] for ping in read(save(tmp_path, siri(journeys)))[0]} == expected


@pytest.mark.parametrize("first", [0, 700])
@pytest.mark.parametrize("key", ["id", "who"])
def test_a_features_id_is_not_its_vehicle(tmp_path, first, key):
    features = [
        {"id": n, "geometry": {"coordinates": [x, y]}, "properties": {key: v, "time": t, "line": r}}
        for n, (r, v, t, x, y) in enumerate(PINGS, first)
    ]
    path = save(tmp_path, json.dumps({"type": "FeatureCollection", "features": features}))
    if key == "who":
        with pytest.raises(InputError, match="--column vehicle=NAME"):
            read(path)
    assert read(path, columns={"vehicle": "properties.who"} if key == "who" else {})[0] == PINGS
