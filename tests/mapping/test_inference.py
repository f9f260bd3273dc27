from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pytest
from streets import in_true_plane, route_of, street_of, synthetic_track, track_of

from avlflow.errors import InputError
from avlflow.mapping.heat import heat_map
from avlflow.pings.settings import DatasetSettings

SHAPES = {
    "out and back": {},
    "one-way pair": {
        "waypoints": [
            (0, 0),
            (1500, 0),
            (1500, 150),
            (3000, 150),
            (3000, 0),
            (4500, 0),
            (3000, 0),
            (3000, -150),
            (1500, -150),
            (1500, 0),
            (0, 0),
        ],
        "termini": [1, 6],
    },
    "loop": {"waypoints": [(0, 0), (2500, 0), (2500, 1800), (0, 1800), (0, 0)]},
    "lollipop": {
        "waypoints": [(0, 0), (2500, 0), (3700, 0), (3700, 1200), (2500, 1200), (2500, 0), (0, 0)]
    },
    "figure of eight": {"waypoints": [(0, 0), (3000, 2000), (3000, 0), (0, 2000), (0, 0)]},
    "spur in both directions": {
        "waypoints": [(0, 0), (2000, 0), (2000, 500), (2000, 0), (5000, 0)]
    },
    "depot, shadows and strays": {
        "depot": (600, -1500),
        "spare_buses": 2,
        "shadows": [{"at": (2600, 1100), "radius": 200}],
        "strays": 0.01,
    },
    "short turns": {"short_turns": 0.25},
    "a ping every 5 s": {"polling": 5},
    "a ping about every 120 s": {"polling": 120, "jitter": 0.5, "days": 3},
}


def stands(route, track, truth):
    return in_true_plane(
        route.line.at(np.array([terminus.stand for terminus in route.termini])), track, truth
    )


@pytest.mark.parametrize("shape", SHAPES)
def test_length_and_termini_are_recovered(tmp_path, shape):
    track, truth = synthetic_track(tmp_path, **SHAPES[shape])
    route = route_of(track)
    assert route.line.closed
    assert route.line.length == pytest.approx(truth.length, rel=0.02)
    assert len(route.termini) == len(truth.termini)
    misses = np.linalg.norm(stands(route, track, truth)[:, None] - truth.termini_xy, axis=2).min(
        axis=0
    )
    assert misses.max() < truth.length / 50


@pytest.mark.parametrize(
    "settings", [{"method": "image"}, {"method": "laps"}, {"method": "image", "termini": "ends"}]
)
def test_each_method_finds_the_route_alone(tmp_path, settings):
    track, truth = synthetic_track(tmp_path)
    route = route_of(track, **settings)
    assert route.method == settings["method"]
    assert route.line.length == pytest.approx(truth.length, rel=0.02)
    assert np.linalg.norm(stands(route, track, truth) - truth.termini_xy, axis=1).max() < 100


def test_named_termini_set_the_start(tmp_path):
    track, truth = synthetic_track(tmp_path)
    east_first = truth.termini_xy[::-1]
    route = route_of(track, termini=truth.frame.from_metres(east_first).tolist())
    assert np.linalg.norm(stands(route, track, truth) - east_first, axis=1).max() < 100
    with pytest.raises(InputError, match="point 1 is not near the route"):
        route_of(track, termini=truth.frame.from_metres(east_first + 9000).tolist())


def test_each_patchs_mean_crossing_time_is_recovered(tmp_path):
    track, truth = synthetic_track(tmp_path, days=3, depot=(600, -1500))
    street = street_of(track)
    line, edges = street.route.line, street.patches.edges
    points = in_true_plane(line.at(edges), track, truth)
    true_edges = [
        truth.cycle.locate(point, way)
        for point, way in zip(points, line.heading(edges), strict=True)
    ]
    for patch in range(1, len(edges)):
        began, took = truth.crossings(*true_edges[patch - 1 : patch + 1])
        expected = took[track.window_of(began) >= 0]
        assert street.crossings.sound(patch).mean() == pytest.approx(expected.mean(), rel=0.03)
        assert len(street.crossings.sound(patch)) >= 0.97 * len(expected)


def test_shifting_or_scaling_the_coordinates_changes_nothing(tmp_path):
    metres = synthetic_track(tmp_path, metres_per_unit=1)[0]
    table = pyarrow.csv.read_csv(tmp_path / "pings.csv")
    moved = {
        axis: np.asarray(table[axis]) / 0.3048 + shift
        for axis, shift in (("x", 123_456.5), ("y", -7_654.25))
    }
    pyarrow.csv.write_csv(
        pa.table({name: table[name] for name in table.column_names} | moved), tmp_path / "feet.csv"
    )
    feet = DatasetSettings(
        paths=[tmp_path / "feet.csv"], metres_per_unit=0.3048, timezone="Europe/London"
    )
    plain, other = street_of(metres), street_of(track_of(feet, tmp_path))
    assert other.patches.edges == pytest.approx(plain.patches.edges, abs=0.01)
    assert other.departures.time == pytest.approx(plain.departures.time, abs=0.01, rel=0)


def test_one_direction_gives_an_open_route_with_headways(tmp_path):
    track, truth = synthetic_track(tmp_path)
    outbound = np.r_[np.diff(track.xy[:, 0]) > 15, False]
    street = street_of(
        replace(track, bus=track.bus[outbound], time=track.time[outbound], xy=track.xy[outbound])
    )
    assert not street.route.line.closed
    assert street.route.line.length == pytest.approx(truth.length / 2, rel=0.1)
    for patch in range(1, len(street.patches) + 1):
        assert street.departures.headways(patch).mean() == pytest.approx(
            truth.cycle_time / 6, rel=0.05
        )


def test_too_few_laps(tmp_path):
    track, _ = synthetic_track(tmp_path, buses=1)
    with pytest.raises(InputError, match="Too few laps"):
        route_of(replace(track, windows=track.windows[:, :1] + [0, 2400]))


def test_far_off_pings_neither_enlarge_nor_coarsen_the_map(tmp_path):
    track, _ = synthetic_track(tmp_path, strays=0)
    xy = track.xy.copy()
    xy[np.flatnonzero(track.in_window)[[100, 900, 901, 902]]] = [
        [9e5, 0],
        [-4e6, 1e6],
        [-4e6, 1.0001e6],
        [-4e6, 1e6],
    ]
    clean, dirty = heat_map(track), heat_map(replace(track, xy=xy))
    assert (dirty.pixel, dirty.darkness.shape) == (clean.pixel, clean.darkness.shape)
    with pytest.raises(InputError, match=r"raise map\.pixel"):
        heat_map(track, pixel=0.05)
