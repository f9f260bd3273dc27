"""Ways of writing a position."""

import pytest
import shapely
from click.testing import CliRunner
from ping_files import PINGS, clock, csv, read, save

from avlflow.cli.inspect import command
from avlflow.errors import InputError


def in_one_column(write, name="geom"):
    rows = [f"{v}\t{clock(t)}\t{write(x, y)}\t{r}\n" for r, v, t, x, y in PINGS]
    return f"bus\ttime\t{name}\troute\n" + "".join(rows)


def extended(x, y):
    return shapely.to_wkb(
        shapely.set_srid(shapely.Point(x, y, 9), 4326), hex=True, include_srid=True
    )


@pytest.mark.parametrize(
    ("write", "name"),
    [
        ("Point\xa0({} {})".format, "geom"),
        ("point zm ({} {} 80 1)".format, "geom"),
        ("SRID=4326;POINT({} {})".format, "geom"),
        ("MULTIPOINT (({} {}))".format, "geom"),
        ("POINT({}, {})".format, "geom"),
        (extended, "geom"),
        (lambda x, y: "\\x" + shapely.to_wkb(shapely.Point(x, y), byte_order=0).hex(), "the_geom"),
        (lambda x, y: {"type": "Point", "coordinates": [x, y]}, "location"),
        ("[{}, {}]".format, "coordinates"),
        ("[{1}, {0}]".format, "latlng"),
    ],
)
def test_geometry_cells(tmp_path, write, name):
    assert read(save(tmp_path, in_one_column(write, name)))[0] == PINGS


def minutes(degrees):
    return f"{int(degrees) * 100 + degrees % 1 * 60:.7f}"


@pytest.mark.parametrize(
    ("write", "settings", "note"),
    [
        (lambda d: round(d * 1e6), {}, "as millionths"),
        (lambda d: round(d * 1e7), {}, "ten-millionths"),
        (lambda d: round(d * 3.6e6), {"timezone": "Europe/Warsaw"}, "second of arc"),
        (minutes, {}, "degrees and minutes"),
        (lambda d: round(d * 1e5, 1), {"crs": "degrees-e5"}, ""),
        (lambda d: f"{int(d)}° {int(d % 1 * 60)}′ {d * 3600 % 60:.4f}″", {}, ""),
    ],
)
def test_degrees_in_other_units(tmp_path, write, settings, note):
    path = save(tmp_path, csv([(*ping[:3], *map(write, ping[3:])) for ping in PINGS], time=str))
    pings, summary = read(path, **settings)
    assert pings == PINGS
    assert note in " ".join(summary["notes"])


def test_units_that_could_be_a_grid_are_not_guessed(tmp_path):
    path = save(tmp_path, csv([(*p[:3], round(p[3] * 1e5), round(p[4] * 1e5)) for p in PINGS]))
    with pytest.raises(InputError, match=r"--crs.*degrees-e5"):
        read(path)


def test_nmea_hemispheres(tmp_path):
    rows = [f"{v},{t},{minutes(y)},N,{minutes(x)},W,{r}\n" for r, v, t, x, y in PINGS]
    pings, _ = read(save(tmp_path, "bus,time,lat,ns,lon,ew,line\n" + "".join(rows)))
    assert pings == [(r, v, t, -x, y) for r, v, t, x, y in PINGS]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (
            csv([(*ping[:3], "east", ping[4]) for ping in PINGS]),
            "column longitude holds, for example, 'east'",
        ),
        (csv([(*ping[:3], "", "") for ping in PINGS]), "column latitude is empty"),
        (in_one_column(lambda x, y: "u3qcn"), "column geom holds, for example, 'u3qcn'"),
        (csv(time=lambda _: "soon"), "'soon' in column timestamp"),
        (csv(time=lambda _: ""), "column timestamp is empty"),
    ],
    ids=range(5),
)
def test_an_unusable_column_is_named_with_a_value(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        read(save(tmp_path, content))


def test_inspect_shows_where_the_pings_lie(tmp_path):
    path = save(tmp_path, csv([(r, v, t, -x, y) for r, v, t, x, y in PINGS]), "{day} [1].csv")
    assert read(path)[1]["bounds"] == [-21.011125, 52.200375, -21.000125, 52.220375]
    assert (
        "52.200°N 21.011°W to 52.220°N 21.000°W" in CliRunner().invoke(command, [str(path)]).output
    )
