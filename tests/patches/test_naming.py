import json

import numpy as np
import pytest

from avlflow.home import HOME
from avlflow.mapping.line import Line
from avlflow.mapping.progress import Progress
from avlflow.mapping.route import Route
from avlflow.mapping.termini import Terminus
from avlflow.patches.naming import Landmarks, heading, named, reported_stops
from avlflow.patches.patches import Patches, read_patches, write_geojson, write_patches
from avlflow.pings.frame import Frame
from avlflow.tracks.track import Track

LINE = Line.through(np.array([[0, 0], [0, 3000], [-1000, 3000], [0, 3000]], float), closed=True)
ROUTE = Route(LINE, (Terminus(0, 100, 200), Terminus(3900, 4000, 4100)), "laps", 1, 1, 9, 5)
PATCHES = Patches(
    np.array([0, 200, 3000, 3900, 4100, 8000.0]), np.array([1, 0, 0, 1, 0], bool), np.ones(5), True
)
EARTH, NO_STOPS = Frame(0, 50), Landmarks((), np.empty(0))


def track(names=(), which=None):
    count = 0 if which is None else len(which)
    pings = (np.zeros(count, int), np.arange(count), np.zeros((count, 2)), np.array([[0, count]]))
    return Track(("bus",), *pings, EARTH, stop_names=names, stop_name=which)


def test_without_stops_a_patch_has_its_kilometres_and_its_legs_direction():
    assert named(PATCHES, ROUTE, EARTH, NO_STOPS).names == (
        "south terminus at km 0.1",
        "km 0.2 to 3.0, northbound",
        "km 3.0 to 3.9, northbound",
        "north terminus at km 4.0",
        "km 4.1 to 8.0, southbound",
    )
    assert named(PATCHES, ROUTE, Frame(), NO_STOPS).names[-1] == "km 4.1 to 8.0, inbound"


def test_stops_name_patches_as_they_are_spelled_and_no_two_alike(tmp_path):
    stops = Landmarks(
        ("<Depot>", "request", "request", "B & c", "007"), np.array([90, 900, 3200, 7000, 5000.0])
    )
    patches = named(PATCHES, ROUTE, EARTH, stops)
    assert patches.names[:2] == ("<Depot> terminus", "request, northbound (km 0.2 to 3.0)")
    assert patches.names[-1] == "007 to B & c, southbound"
    write_patches(tmp_path / "patches", patches)
    write_geojson(tmp_path / "route", ROUTE, patches, track())
    features = json.loads((tmp_path / "route").read_text())["features"][1:]
    assert (
        read_patches(tmp_path / "patches").names
        == patches.names
        == tuple(f["properties"]["name"] for f in features)
    )


def test_patches_stored_without_names_open():
    assert read_patches(HOME / "tests/formats/1/patches.parquet").names[0].startswith("km 0.0 to ")


def test_pings_that_name_the_next_stop_place_it_where_it_is():
    metres = np.tile(np.arange(0, 8000.0, 50), 20)
    which = np.array([0, 1, 0, 2])[np.searchsorted([1000, 4000, 7000], metres)]
    which[7] = 3  # a slip
    stops = reported_stops(
        track(("Mill", "End", "Home", "Oops"), which), Progress(metres, 0 * metres, 0 * which)
    )
    assert stops.name == ("Mill", "End", "Mill", "Home")
    assert stops.metres == pytest.approx([1000, 4000, 7000, 7950])


def test_a_loop_is_named_by_its_way_round():
    square = np.array([[0, 0], [900, 0], [900, 900], [0, 900], [0, 0]], float)
    assert [heading(xy) for xy in (square, square[::-1], square[:2], square[[0, 1, 0]])] == [
        "anticlockwise",
        "clockwise",
        "eastbound",
        "out and back",
    ]
