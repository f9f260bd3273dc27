import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image
from sweeping import AIRLINK

from avlflow.advice.settings import AdviceSettings
from avlflow.checking.settings import CheckSettings
from avlflow.checking.simulated import check
from avlflow.report.sweep_plots import plot_pareto, plot_sweep
from avlflow.simulation.model import read_model
from avlflow.sweeps.design import Design
from avlflow.sweeps.gathering import write_results
from avlflow.sweeps.measuring import run_batch
from avlflow.sweeps.pareto import on_front
from avlflow.sweeps.recommending import ranking, recommend
from avlflow.sweeps.settings import SweepSettings
from avlflow.tables import read_table, write_table

THETA = "strategy.holding.theta"


def swept(folder, seed=1, **given):
    sweep, model, weighing = (
        SweepSettings(model="any", **given),
        read_model(AIRLINK),
        AdviceSettings(fresh_seeds=4),
    )
    design, settings = Design.of(sweep, seed), sweep.checking(CheckSettings())
    batch = run_batch(
        model, sweep.set, sorted(design.keys), design.points()[::-1], [], settings, seed
    )
    write_table(folder / "batch.parquet", batch, synthetic=False)
    write_results(
        [folder / "batch.parquet"], design, [], weighing.ride, folder / "sweep", folder / "points"
    )
    points = read_table(folder / "points")
    return (
        read_table(folder / "sweep"),
        points,
        recommend(points, design, [], model, sweep.set, settings, weighing, seed),
    )


def test_holding_with_no_timetable_is_best_near_300_seconds(tmp_path):
    _, points, answer = swept(
        tmp_path, set={"strategy.timetable": False}, vary={THETA: "180:420:30"}
    )
    assert answer["lowest_wait"]["values"] == {THETA: 300}
    assert answer["lowest_wait"]["wait"] == pytest.approx(-56.4, abs=1)
    assert (np.diff(points["held"]) > 0).all()
    assert points["pareto"].to_pylist() == [theta <= 300 for theta in points[THETA].to_pylist()]
    winner = answer["recommended"]
    assert (answer["outcome"], winner["helps"], answer["base"]["verdict"]) == (
        "meets",
        True,
        "fails",
    )
    assert (
        winner["values"][THETA] < 300
    )  # the last seconds of waiting cost more on board than they save
    assert winner["wait"] != winner["wait_in_sweep"]
    assert 1 not in answer["fresh_seeds"]


def test_rows_are_those_of_a_single_check_on_the_base_plan(tmp_path):
    rows, _, answer = swept(
        tmp_path, vary={"buses": [10, 12], "strategy.holding.patches": "all,[1,7]"}, set={THETA: 99}
    )
    settings = SweepSettings(model="any", vary={"a": 1}).checking(CheckSettings())
    model = read_model(AIRLINK).with_values(
        {"buses": 12, "strategy.holding": {"theta": 99, "patches": [1, 7]}}
    )
    own = [
        row
        for row in rows.to_pylist()
        if (row["buses"], row["strategy.holding.patches"]) == (12, "[1,7]")
    ]
    expected = check(model, settings, 1).rows
    assert [(r["query"], r["patch"], r["estimate"]) for r in own] == [
        (r.query, r.patch, r.estimate) for r in expected
    ]
    assert [row["fleet"] for row in answer["by_fleet"]] == [10, 12]


def test_neighbours_differ_by_far_less_than_their_noise(tmp_path):
    runs = [
        swept(tmp_path, seed, vary={THETA: [200, 205]}, check={"queries": "ewt", "budget": 50_000})[
            1
        ]["wait"]
        for seed in range(6)
    ]
    assert np.diff(runs).std() < np.array(runs)[:, 0].std() / 5


@pytest.mark.parametrize(("budget", "outcome"), [(100, "no_estimate"), (20_000, "none_meets")])
def test_points_short_of_their_precision_are_marked(tmp_path, budget, outcome):
    vary = {THETA: [0, 10, 20], "buses": [5, 6]}
    rows, points, answer = swept(
        tmp_path, vary=vary, set={"strategy.timetable": False}, check={"budget": budget}
    )
    assert not any(points["precise"].to_pylist())
    assert (len(rows), answer["precise"], answer["outcome"]) == (300, 0, outcome)
    for plot in (plot_sweep, plot_pareto):
        plot(tmp_path / "plot.png", points, answer)
        assert np.asarray(Image.open(tmp_path / "plot.png").convert("L")).std() > 5


@given(st.lists(st.tuples(*[st.integers(0, 4)] * 3), min_size=1, max_size=40))
def test_the_front_is_what_no_point_beats(rows):
    beaten = [
        any(other != row and all(np.less_equal(other, row)) for other in rows) for row in rows
    ]
    assert on_front(np.array([*rows, (np.nan, -1, -1)], float)).tolist() == [
        not lost for lost in [*beaten, True]
    ]


def test_more_buses_are_recommended_only_when_needed():
    table = pa.table(
        {"net_gain": [50.0, 9, 5, 70, None], "fleet": [12, 11, 10, 13, 11], "held": [0.0] * 5}
    )
    assert ranking(table, np.ones(5, bool), 11).tolist() == [1, 2, 0, 3]
    assert ranking(table, np.array([True, False, False, True, True]), 11).tolist() == [0, 3, 1, 2]
