"""Finding columns and coordinate systems."""

import pyproj
import pytest
from ping_files import PINGS, clock, csv, read, save

from avlflow.errors import InputError


@pytest.mark.parametrize(
    "header",
    [
        "vid,tmstmp,lat,lon,rt",
        "Fahrzeug,Zeit,Breite,Länge,Linie",
        "ordem,datahora,latitude,longitude,linha",
        "vehicle_vehicle_id,vehicle_timestamp,vehicle_position_latitude,vehicle_position_longitude,vehicle_trip_route_id",
        "id,when,gps_lat,gps_lng,route_short_name",
        "bus,t,y,x,line",
    ],
)
def test_names(tmp_path, header):
    assert read(save(tmp_path, csv(header=header)))[0] == PINGS


def test_decoys_are_passed_over(tmp_path):
    header = "id,stop_lat,stop_lon,scheduled_time,timestamp,label,gps_time,bus_no,lat,lon,route\n"
    rows = [
        f"{i},52.123456,21.123456,{t + 500},{t + 7},Centre,{t},{v},{y},{x},{r}\n"
        for i, (r, v, t, x, y) in enumerate(PINGS)
    ]
    assert read(save(tmp_path, header + "".join(rows)))[0] == PINGS


@pytest.mark.parametrize("form", ["POINT ({x} {y})", '"({y}, {x})"'])
def test_both_coordinates_in_one_column(tmp_path, form):
    rows = [f"{v},{clock(t)},{form.format(x=x, y=y)},{r}\n" for r, v, t, x, y in PINGS]
    assert read(save(tmp_path, "bus,time,location,route\n" + "".join(rows)))[0] == PINGS


def test_without_a_header_times_and_degrees_are_found_by_content(tmp_path):
    path = save(tmp_path, csv(header="").lstrip())
    with pytest.raises(InputError, match="--column lon=NUMBER"):
        read(path)
    with pytest.raises(InputError, match="--column vehicle=NUMBER"):
        read(path, timezone="Europe/Warsaw")
    pings, _ = read(path, timezone="Europe/Warsaw", columns={"vehicle": 1, "route": "5"})
    assert pings == [(r, v, t - 3600, x, y) for r, v, t, x, y in PINGS]


def test_naming_a_column_overrides_or_ignores(tmp_path):
    pings, _ = read(save(tmp_path, csv()), columns={"vehicle": "Route ID", "route": "none"})
    assert {ping[:2] for ping in pings} == {("", "07"), ("", "188")}


@pytest.mark.parametrize(
    ("header", "columns", "cause"),
    [
        (
            "who,timestamp,latitude,longitude,route_id",
            {},
            "no vehicle column.*--column vehicle=NAME",
        ),
        ("bus,timestamp,speed,longitude,route_id", {}, "no latitude column.*--column lat=NAME"),
        ("bus,start_time,latitude,longitude,route_id", {}, "no time column.*--column time=NAME"),
        (
            "bus,timestamp,latitude,longitude,route_id",
            {"route": "root_id"},
            "did you mean 'route_id'",
        ),
        ("bus,timestamp,latitude,longitude,route_id", {"route": 9}, "columns are 1 to 5"),
    ],
)
def test_missing_columns_name_the_option(tmp_path, header, columns, cause):
    with pytest.raises(InputError, match=cause):
        read(save(tmp_path, csv(header=header)), columns=columns)


def test_a_projected_system(tmp_path):
    project = pyproj.Transformer.from_crs("EPSG:4326", "EPSG:2180", always_xy=True).transform
    projected = [(*ping[:3], *project(*ping[3:])) for ping in PINGS]
    path = save(tmp_path, csv(projected, header="bus,time,northing,easting,route"))
    assert read(path, crs="EPSG:2180")[0] == PINGS
    with pytest.raises(InputError, match="not a known coordinate system"):
        read(path, crs="EPSG:0")
    with pytest.raises(InputError, match=r"not degrees.*--crs"):
        read(save(tmp_path, csv(projected)))


def test_a_plane_with_an_origin(tmp_path):
    path = save(tmp_path, "bus,time,x,y\n1,1707825600,0,0\n1,1707825630,0,1000\n")
    (*_, lon0, lat0), (*_, lon1, lat1) = read(path, metres_per_unit=0.3048, origin=[-122.3, 47.6])[
        0
    ]
    assert (lon0, lat0) == (-122.3, 47.6)
    bearing, _, metres = pyproj.Geod(ellps="WGS84").inv(lon0, lat0, lon1, lat1)
    assert (bearing, metres) == pytest.approx((0, 304.8), abs=0.1)


@pytest.mark.parametrize(
    ("names", "route"), [("line,desi", "desi"), ("route logon id,route_id_curr", "route_id_curr")]
)
def test_the_route_that_passengers_know(tmp_path, names, route):
    rows = [f"{v},{t},{y},{x},999,{r}\n" for r, v, t, x, y in PINGS]
    pings, summary = read(save(tmp_path, f"bus,time,lat,lon,{names}\n" + "".join(rows)))
    assert (pings, summary["read_as"][0]["columns"]["route"]) == (PINGS, route)


def test_a_column_that_may_be_the_route_is_pointed_out(tmp_path):
    summary = read(save(tmp_path, csv(header="bus,time,lat,lon,route booked")))[1]
    assert "--column route='route booked'" in summary["notes"][0]


@pytest.mark.parametrize("name", ["route_short", "journey__line_ref", "busRouteNo", "gtfs_line_x"])
def test_a_route_column_among_other_words(tmp_path, name):
    header = f"route_type,off_route,headline_id,vehicle_id,timestamp,latitude,longitude,{name}"
    rows = "".join(f"3,0,1,{row}\n" for row in csv().splitlines()[1:])
    assert read(save(tmp_path, f"{header}\n{rows}"))[0] == PINGS


def test_the_column_suggested_for_the_route_could_be_one(tmp_path):
    header = "route_type,route_direction,vehicle_id,timestamp,latitude,longitude,route_shown"
    rows = "".join(f"3,N,{row}\n" for row in csv().splitlines()[1:])
    assert "route='route_shown'" in read(save(tmp_path, f"{header}\n{rows}"))[1]["notes"][0]
