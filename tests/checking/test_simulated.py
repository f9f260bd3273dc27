import tracemalloc

import numpy as np
import pytest
from published import AIRLINK, BELLEVUE, cells, values
from scipy import stats

from avlflow import CheckSettings, InputError, Model, check
from avlflow.checking.results import Row, overall_verdict

FREE = {"strategy.timetable": False}
TABLE_8 = {"turnaround.k": 2}


def estimates(model, query, patches=None, **settings):
    rows = check(model, CheckSettings(queries=query, settle_verdicts=False, **settings)).rows
    return np.array([row.estimate for row in rows if patches is None or row.patch in patches])


@pytest.mark.parametrize(
    ("table", "model", "precision", "count"),
    [
        ("4", AIRLINK, 0.003, 30),
        ("7a", BELLEVUE, 0.003, 36),
        ("7b", BELLEVUE.with_values(FREE), 0.01, 36),
    ],
)
def test_the_published_cells_are_reproduced(table, model, precision, count):
    settings = CheckSettings(
        queries=("ewt_quatex", "evwt", "bph"),
        precision=precision,
        absolute_precision=0.02,
        probability_precision=0.002,
    )
    results = check(model, settings)
    assert len(cells(table)) == count
    assert all(row.precise for row in results.rows)
    for cell in cells(table):
        query, least = (
            ("ewt_quatex", 0.2) if cell["quantity"] == "ewt" else (cell["quantity"], 0.005)
        )
        expected = pytest.approx(
            float(cell["value"] or 0), abs=max(2 * float(cell["half_width"] or 0), least)
        )
        assert results.row(query, int(cell["patch"])).estimate == expected, cell


def test_with_ample_slack_ewt_is_the_variance_since_the_terminus_over_the_headway():
    model = AIRLINK.with_values({"buses": 4, "planned_headway": None})
    variances = np.array(
        [(model.turnaround if patch.terminus else patch.time).sd ** 2 for patch in model.patches]
    )
    expected = np.concatenate([np.cumsum(variances[:6]), np.cumsum(variances[6:])]) / model.plan
    for query in ("ewt", "ewt_quatex", "ewt_table8"):
        assert estimates(model, query, precision=0.01, absolute_precision=1e-3) == pytest.approx(
            expected, rel=0.02
        )


def test_with_no_control_headways_are_beta_and_hourly_counts_binomial():
    lap, buses = 4887 + 119, 12
    results = check(
        BELLEVUE.with_values(FREE), CheckSettings(precision=0.03, probability_precision=0.002)
    )
    expected = {
        "ewt": lap / (buses + 1) - BELLEVUE.plan / 2,
        "headway": lap / buses,
        "evwt": stats.beta.sf(900 / lap, 1, buses - 1),
        "bph": stats.binom.cdf(5, buses, 3600 / lap),
    }
    for query, value in expected.items():
        row = results.row(query, 4)
        assert row.estimate == pytest.approx(
            value, abs=2 * row.half_width + (0.001 if query == "bph" else 0)
        )


@pytest.mark.parametrize(("theta", "ewt"), [(120, 6.5), (240, -45.5), (300, -56.4), (360, -51.3)])
def test_minimum_headway_holding_gives_the_figures_of_a_separate_simulator(theta, ewt):
    model = AIRLINK.with_values(FREE | {"strategy.holding.theta": theta})
    assert estimates(
        model, "ewt", precision=0.005, absolute_precision=1 if theta == 120 else 0.3
    ).mean() == (pytest.approx(ewt, abs=2 if theta == 120 else 0.6))


@pytest.mark.parametrize(
    ("theta", "ewt"), [(0.05, [5.3, 28.3, 3.8, 33.4]), (0.15, [5.1, 19.5, 3.8, 19.8])]
)
def test_speed_modification_gives_the_figures_of_a_separate_simulator(theta, ewt):
    model = AIRLINK.with_values(TABLE_8 | {"strategy.speed.theta": theta})
    assert estimates(model, "ewt", (2, 5, 7, 10), precision=0.01) == pytest.approx(ewt, rel=0.03)


@pytest.mark.parametrize(
    "row", sorted({c["row"] for c in cells("8") if "speed" not in c["row"]} - {"observed"})
)
def test_freezing_comes_close_to_table_8(row):
    holding = {"theta": int(row.split()[1]), "rule": "freeze"} if "holding" in row else None
    model = AIRLINK.with_values(
        TABLE_8 | {"strategy": {"timetable": "timetable" in row, "holding": holding}}
    )
    found = estimates(
        model,
        ("headway", "ewt_table8"),
        (2, 5, 7, 10),
        precision=0.002,
        absolute_precision=3 if row == "none" else 0.1,
    )
    assert found[:4] == pytest.approx(values("8", "headway", row), rel=0.03)
    if row == "none":  # here the closed form itself is 10 to 13 s below the printed cells
        lap = 3405 + 120
        assert found[4:] == pytest.approx(lap / 12 + lap / 22 - AIRLINK.plan, abs=5)
    else:
        assert found[4:] == pytest.approx(values("8", "ewt", row), abs=12)


@pytest.mark.parametrize("terminus", [True, False])
def test_a_loop_and_the_hourly_count_of_a_short_one(terminus):
    patches = [
        {"km": 1, "k": 900, "mean": 300, "terminus": terminus},
        {"km": 4, "mean": 900, "sigma": 0.05},
    ]
    results = check(Model(buses=3, patches=patches), CheckSettings(queries=("headway", "bph")))
    assert results.row("headway", 2).estimate == pytest.approx(400, rel=0.005)
    assert results.row("bph", 1).estimate < 0.01


def test_the_seed_alone_decides_the_figures():
    assert check(AIRLINK, seed=3) == check(AIRLINK, seed=3) != check(AIRLINK, seed=4)


def test_an_event_never_seen_gets_an_upper_bound():
    row = check(AIRLINK).row("evwt", 1)
    assert (row.estimate, row.not_observed, row.verdict) == (0, True, "holds")
    assert 0 < row.half_width <= 0.005


def test_an_estimate_near_zero_stops_on_the_absolute_precision():
    model = AIRLINK.with_values({"planned_headway": AIRLINK.plan + 2 * 1.51})
    row = check(model, CheckSettings(queries="ewt")).row("ewt", 2)
    assert row.precise
    assert abs(row.estimate) < row.half_width < 0.5
    assert row.departures < 500_000


@pytest.mark.parametrize("budget", [1, 5000, 30_000])
def test_a_budget_too_small_for_the_tests_decides_nothing(budget):
    results = check(AIRLINK, CheckSettings(budget=budget))
    assert {row.verdict for row in results.rows} == {"undecided", None}
    assert results.rows[0].departures <= budget
    assert not any(row.precise for row in results.rows)


def test_a_bound_at_the_true_value_stays_undecided_in_flat_memory():
    def run(budget):
        tracemalloc.start()
        row = check(
            AIRLINK, CheckSettings(queries="ewt", ewt_limit=120 / AIRLINK.plan, budget=budget)
        ).row("ewt", 7)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return row, peak

    (short, little), (long, much) = run(1_000_000), run(10_000_000)
    assert short.verdict == long.verdict == "undecided"
    assert long.departures > 9 * short.departures
    assert much < 1.3 * little


def test_the_overall_verdict_counts_each_requirement_where_it_applies():
    def overall(failing, termini=(True, False), **settings):
        places = [
            (query, patch)
            for query in ("ewt", "ewt_quatex", "evwt", "bph", "mine")
            for patch in (1, 2)
        ]
        rows = [Row(*place, 1, 1, "fails" if place == failing else "holds", 1) for place in places]
        return overall_verdict(rows, termini, CheckSettings(**settings))

    assert [overall(place) for place in [("ewt", 2), ("evwt", 1), ("bph", 1), ("mine", 2)]] == [
        "fails"
    ] * 4
    assert [overall(place) for place in [("evwt", 2), ("bph", 2), ("ewt_quatex", 1)]] == [
        "holds"
    ] * 3
    assert overall(("ewt", 2), ewt_at=[1]) == overall(("bph", 1), bph_at="none") == "holds"
    assert overall(("evwt", 2), termini=(False, False)) == "fails"
    with pytest.raises(InputError, match="ewt_at: choose patches from 1 to 2, not 3"):
        overall(None, ewt_at=3)
