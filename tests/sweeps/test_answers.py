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
from avlflow.cli.sweep import recommendation_lines
from avlflow.errors import InputError
from avlflow.report.sweep_page import sweep_page
from avlflow.report.sweep_plots import plot_pareto, plot_sweep
from avlflow.simulation.model import read_model
from avlflow.sweeps.choices import ranking
from avlflow.sweeps.constraints import Constraint
from avlflow.sweeps.design import Design
from avlflow.sweeps.gathering import write_results
from avlflow.sweeps.measuring import run_batch
from avlflow.sweeps.pareto import on_front
from avlflow.sweeps.recommending import recommend
from avlflow.sweeps.sensitivity import sobol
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
    keys, points = sorted(design.keys), design.points()[::-1]
    batch = run_batch(model, sweep.set, keys, points, [], settings, seed, design.shared)
    constraints = list(map(Constraint.parse, sweep.constraints))
    write_table(folder / "batch.parquet", batch, synthetic=False)
    write_results(
        [folder / "batch.parquet"], design, [], weighing.ride, folder / "sweep", folder / "points"
    )
    points = read_table(folder / "points")
    return (
        read_table(folder / "sweep"),
        points,
        recommend(points, design, [], model, sweep.set, settings, weighing, seed, constraints),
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


def told(folder, points, answer):
    """What the terminal says, once the pictures and the page have been made too."""
    pictures = folder / "sweep.png", folder / "pareto.png"
    plot_sweep(pictures[0], points, answer)
    plot_pareto(pictures[1], points, answer)
    (folder / "report.html").write_text(sweep_page(None, points, answer, *pictures))
    return "\n".join(recommendation_lines(answer))


def test_the_best_point_keeps_to_the_constraints(tmp_path):
    given = {"set": {"strategy.timetable": False}, "vary": {THETA: "180:270:30"}}
    given["check"] = {"budget": 300_000}
    _, points, free = swept(tmp_path, **given)
    bound = free["recommended"]["added_on_board"] - 20
    _, _, answer = swept(tmp_path, **given, constraints=[f"added_on_board <= {bound}"])
    allowed = [row for row in points.to_pylist() if row["added_on_board"] <= bound]
    assert answer["recommended"]["point"] == max(allowed, key=lambda row: row["net_gain"])["point"]
    assert max(answer[own]["added_on_board"] for own in ("recommended", "lowest_wait")) <= bound
    _, _, answer = swept(tmp_path, **given, constraints=["held<1"])
    assert (answer["outcome"], answer["recommended"]) == ("none_allowed", None)
    assert "No point is sure to keep held < 1" in told(tmp_path, points, answer)


@pytest.mark.parametrize("text", ["fleet=12", "onboard<=30", "held<=x"])
def test_a_constraint_that_cannot_be_read_is_refused(text):
    with pytest.raises(InputError, match=r"constraints: .* is not a"):
        SweepSettings.parse({"model": "any", "vary": {"buses": [9]}, "constraints": [text]})


def test_where_more_always_helps_none_is_best_until_there_is_a_limit(tmp_path):
    _, points, answer = swept(tmp_path, vary={"buses": "7:14"})
    assert (answer["outcome"], answer["recommended"]) == ("trade_off", None)
    assert [point["fleet"] for point in answer["trade_offs"][0]["points"]] == list(range(7, 15))
    assert "The least that meets the requirements is buses=10" in told(tmp_path, points, answer)
    _, _, answer = swept(tmp_path, vary={"buses": "7:14"}, constraints=["buses<=12"])
    assert (answer["recommended"]["values"], answer["trade_offs"]) == ({"buses": 12}, [])
    assert swept(tmp_path, vary={"patches.6.scale": "0.6:1:0.1"})[2]["outcome"] == "trade_off"


def test_what_cannot_be_chosen_is_weighed_and_never_recommended(tmp_path, monkeypatch):
    monkeypatch.setattr("avlflow.sweeps.recommending.SAMPLES", 32)
    obeying, idle = "strategy.holding.compliance", "breakdowns.callout"
    _, points, answer = swept(
        tmp_path,
        set={"strategy.timetable": False, "breakdowns": {"per_hour": 0, "duration": 1}},
        vary={THETA: "60:420", obeying: "0.3:1"},
        uncertain={idle: "0:900"},
        samples=18,
        check={"precision": 0.3, "queries": "ewt"},
    )
    rows = points.to_pylist()
    assert (
        len(rows) == len({row[THETA] for row in rows}) * len({row[obeying] for row in rows}) == 18
    )
    means = points.group_by(THETA).aggregate([("net_gain", "mean")]).sort_by("net_gain_mean")
    assert answer["recommended"]["values"] == {THETA: means[THETA][-1].as_py()}
    first, second = answer["sensitivity"]["inputs"]
    assert (first["key"], first["total"] > 0.7, second["total_high"]) == (obeying, True, 0)
    assert f"{obeying}: " in told(tmp_path, points, answer)


def test_the_indices_of_ishigamis_function_are_the_known_ones():
    def ishigami(shares):
        x, y, z = (2 * np.pi * shares - np.pi).T
        return np.sin(x) + 7 * np.sin(y) ** 2 + 0.1 * z**4 * np.sin(x)

    found, _, _ = sobol(ishigami, 3, 2048, 0.95, 1)
    for own, first, total in zip(found, (0.3139, 0.4424, 0), (0.5576, 0.4424, 0.2437), strict=True):
        assert (own.first, own.total) == pytest.approx((first, total), abs=0.02)
        assert own.first_low <= first <= own.first_high < own.first_low + 0.15
        assert own.total_low <= total <= own.total_high < own.total_low + 0.15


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
