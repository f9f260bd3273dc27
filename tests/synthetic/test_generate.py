"""The generator against its own settings, and its pings against its truth."""

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from avlflow.errors import InputError
from avlflow.pings.ingest import read_dataset
from avlflow.synthetic.generate import generate, true_running, write_feed
from avlflow.synthetic.settings import SyntheticSettings
from avlflow.synthetic.truth import Cycle, Trajectory, Truth

SQUARE = [(0, 0), (1000, 0), (1000, 1000), (0, 1000), (0, 0)]
PATCHES = [
    {"km": 0.4, "k": 10, "mean": 500, "terminus": True},
    {"km": 2.6, "k": 20, "mean": 400},
    {"km": 0.4, "k": 5, "mean": 300, "terminus": True},
    {"km": 2.6, "k": 60, "mean": 450},
]
STREET = {"waypoints": [(0, 0), (3000, 0)], "patches": PATCHES}
FAULTLESS = {"days": 1, "hours": "07:00-11:00", "noise": 0, "strays": 0}


def made(folder, **given_):
    """The truth, and the vehicle, time and position in metres of each ping as read back."""
    settings = SyntheticSettings.parse(FAULTLESS | given_)
    truth = generate(settings, folder / "pings.csv")
    dataset = read_dataset(settings.dataset(folder / "pings.csv"))
    rows = dataset.rows
    assert dataset.summary["synthetic"] and not dataset.summary["left_out"]
    xy = np.column_stack([rows.x, rows.y])
    xy = truth.frame.to_metres(xy) if dataset.system.geographic else xy
    return truth, np.array(dataset.vehicles)[rows.vehicle], rows.time / 1000, xy


def errors(truth, vehicle, time, xy):
    true = np.full(xy.shape, np.nan)
    for run in truth.trajectories:
        own = (vehicle == run.vehicle) & (time >= run.time[0]) & (time <= run.time[-1])
        true[own] = truth.cycle.at(np.interp(time[own], run.time, run.distance))
    return xy - true


def test_drawn_crossings_have_their_patches_erlang_times():
    truth = true_running(SyntheticSettings.parse(STREET | {"timetable": False, "days": 6}))
    assert (truth.length, truth.termini_xy.tolist()) == (6000, [[0, 0], [3000, 0]])
    assert truth.boundaries == pytest.approx([-200, 200, 2800, 3200, 5800])
    for patch, start, end in zip(PATCHES, truth.boundaries, truth.boundaries[1:], strict=False):
        took = truth.crossings(start, end)[1]
        assert took.mean() == pytest.approx(patch["mean"], rel=0.05)
        assert took.mean() ** 2 / took.var() == pytest.approx(patch["k"], rel=0.2)


def test_a_timetable_keeps_the_cycle_and_evens_the_headways():
    truth = true_running(SyntheticSettings.parse(STREET | {"days": 1, "buses": 5}))
    assert truth.cycle_time == pytest.approx(1650, rel=0.003)
    headways = np.diff(truth.departures(truth.boundaries[1]))
    assert headways.mean() == pytest.approx(330, rel=0.01) and headways.std() < 25


def test_crossings_between_any_two_points():
    run = Trajectory("1", np.array([0.0, 100, 160, 860]), np.array([0.0, 1000, 1000, 8000]))
    truth = Truth(
        None, Cycle(np.array(SQUARE, float)), np.zeros(1), np.array([-100, 100, 3900]), (run,)
    )
    assert np.array(truth.crossings(500, 1500)).tolist() == [[50, 510], [160, 100]]
    assert np.array(truth.crossings(3500, 250)).tolist() == [[410], [75]]
    assert truth.cycle.locate(np.array([1010, 400])) == 1400


@given(
    st.lists(
        st.tuples(st.integers(-9, 9), st.integers(-9, 9)), min_size=2, max_size=6, unique=True
    ),
    st.booleans(),
    st.booleans(),
    st.sampled_from([0, 0.5]),
)
def test_buses_never_go_back_or_are_in_two_places(corners, closed, timetable, short_turns):
    waypoints = [(500 * x, 500 * y) for x, y in corners + corners[:1] * closed]
    given_ = {
        "waypoints": waypoints,
        "timetable": timetable,
        "short_turns": short_turns,
        "buses": 2,
    }
    truth = true_running(SyntheticSettings.parse(given_ | {"days": 2, "hours": "07:00-09:00"}))
    assert truth.length == pytest.approx(
        shapely.LineString(waypoints).length * (1 if closed else 2)
    )
    assert all(np.all(np.diff(run.distance) >= 0) for run in truth.trajectories)
    for bus in ("101", "102"):
        assert np.all(
            np.diff(np.concatenate([run.time for run in truth.trajectories if run.vehicle == bus]))
            > 0
        )


@pytest.mark.parametrize(
    "layout",
    [
        {"timezone": "America/Chicago"},
        {"crs": "EPSG:27700", "route_column": False, "times": "local"},
        {"metres_per_unit": 0.3048, "sorted_by": "vehicle", "times": "epoch"},
        {"metres_per_unit": 1609.344, "origin": (-122.3, 47.6)},
        {"degrees": True, "waypoints": [(-3.36, 55.95), (-3.3, 55.94), (-3.19, 55.95)]},
    ],
)
def test_every_layout_reads_back_as_the_truth(tmp_path, layout):
    assert np.abs(errors(*made(tmp_path, **layout))).max() < 0.1


def test_noise_and_polling(tmp_path):
    truth, vehicle, time, xy = made(tmp_path, noise=10, polling=35, jitter=0.4)
    assert errors(truth, vehicle, time, xy).std() == pytest.approx(10, rel=0.05)
    steps = np.diff(time)[vehicle[1:] == vehicle[:-1]]
    assert (steps.min(), steps.mean(), steps.max()) == pytest.approx((21, 35, 49), abs=1)


@pytest.mark.parametrize(
    ("fault", "on_route"), [("strays", False), ("jumps", True), ("backward_moves", True)]
)
def test_misplaced_pings(tmp_path, fault, on_route):
    truth, vehicle, time, xy = made(tmp_path, waypoints=SQUARE, **{fault: 0.1})
    wrong = np.hypot(*errors(truth, vehicle, time, xy).T) > 1
    assert 0.06 < wrong.mean() < 0.12  # a standing bus's earlier position is no error
    off = shapely.distance(shapely.points(xy[wrong]), shapely.LineString(SQUARE))
    assert np.all((off < 1) == on_route)


def test_shadows_depot_and_other_routes(tmp_path):
    other = {"route": "2", "first_vehicle": 300, "buses": 2, "waypoints": [(0, 900), (3000, 900)]}
    extras = {
        "shadows": [{"at": (1500, 0), "radius": 200}],
        "depot": (500, -700),
        "spare_buses": 1,
        "others": [other],
    }
    _, vehicle, _, xy = made(tmp_path, **STREET, **extras)
    assert np.hypot(*(xy - (1500, 0)).T).min() > 199
    at_depot = np.hypot(*(xy - (500, -700)).T) < 1
    assert at_depot[vehicle == "107"].all()
    assert at_depot[vehicle == "101"].sum() == pytest.approx(2 * 1200 / 20, abs=6)
    assert set(vehicle[xy[:, 1] > 899]) == {"300", "301"}


def test_short_turns_miss_the_far_end():
    truth = true_running(SyntheticSettings.parse(STREET | {"short_turns": 0.3, "days": 4}))
    near, far, back = (len(truth.departures(distance)) for distance in (1000, 3000, 5000))
    assert near == back and far / near == pytest.approx(0.7, abs=0.06)


def test_the_seed_fixes_the_file(tmp_path):
    files = []
    for seed in (1, 1, 2):
        generate(
            SyntheticSettings(days=1, hours="07:00-08:00", seed=seed), tmp_path / "pings.csv.gz"
        )
        files.append((tmp_path / "pings.csv.gz").read_bytes())
    assert files[0] == files[1] != files[2]


def test_trajectories_from_elsewhere_can_be_polled(tmp_path):
    settings = SyntheticSettings.parse(FAULTLESS | {"metres_per_unit": 1})
    run = Trajectory("X", 1.7e9 + np.array([0.0, 100]), np.array([0.0, 1000]))
    write_feed([run], Cycle(np.array(SQUARE, float)), settings, tmp_path / "pings.csv")
    rows = read_dataset(settings.dataset(tmp_path / "pings.csv")).rows
    assert len(rows) >= 4 and rows.x == pytest.approx((rows.time / 1000 - 1.7e9) * 10)


@pytest.mark.parametrize(
    ("given_", "cause"),
    [
        ({"patches": PATCHES[1:]}, "first patch should be a terminus"),
        ({"termini": [1, 99]}, "at most 7"),
        ({"others": [{"route": "2"}]}, "share fleet numbers"),
        ({"hours": "all day"}, "hours: .*10:00-15:00"),
        ({"degrees": True}, "longitude and a latitude"),
    ],
)
def test_bad_settings(given_, cause):
    with pytest.raises(InputError, match=cause):
        SyntheticSettings.parse(given_)
