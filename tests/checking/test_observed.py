import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from avlflow import CheckSettings, InputError, observe

DAY = 86400


def at_one_patch(time, spell, plan=None, **options):
    rows = observe(
        np.arange(len(time)) % 7, time, np.ones(len(time), int), spell, 1, plan, **options
    )
    return {row.query: row for row in rows}


def days(rng, count, shape=4, size=40):
    """Independent gamma headways with a mean of 500 s, from 20:00 UTC, so that each day spans a midnight."""
    time = (
        np.cumsum(rng.gamma(shape, 500 / shape, (count, size)), axis=1)
        + DAY * np.arange(count)[:, None]
        + 72000
    )
    return time.ravel(), np.repeat(np.arange(count), size)


@given(st.integers(0, 999), st.sampled_from([None, 450]))
def test_the_figures_are_those_of_the_headways_within_spells(seed, plan):
    rng = np.random.default_rng(seed)
    time, session = days(rng, 3, shape=1)
    time = time.round(-2)  # with ties
    spell = (
        np.cumsum((rng.random(len(time)) < 0.1) & (np.diff(time, prepend=0) > 0)) + 1000 * session
    )
    y = np.diff(time)[np.diff(spell) == 0]
    rows, plan = at_one_patch(time, spell, plan, session=session), plan or y.mean()
    assert rows["headway"].estimate == pytest.approx(y.mean())
    assert rows["ewt"].estimate == pytest.approx((y**2).mean() / 2 / y.mean() - plan / 2)
    assert rows["ewt_quatex"].estimate == pytest.approx(((y - plan) ** 2).mean() / 2 / plan)
    assert rows["evwt"].estimate == pytest.approx((y > 900).mean())
    moments = np.concatenate(
        [
            np.arange(time[session == day][0] + 3650, time[session == day][-1], 100)
            for day in range(3)
        ]
    )
    hourly = ((time < moments[:, None]) & (time > moments[:, None] - 3600)).sum(axis=1)
    assert rows["bph"].estimate == pytest.approx((hourly < 6).mean())


@pytest.mark.parametrize(("count", "size"), [(10, 40), (1, 200)])
def test_intervals_cover_over_days_and_over_hours(count, size):
    settings, truth = (
        CheckSettings(queries=("ewt", "headway")),
        {"ewt": 500 / 4 / 2, "headway": 500},
    )
    found = [
        at_one_patch(*days(np.random.default_rng(seed), count, size=size), settings=settings)
        for seed in range(200)
    ]
    for query, value in truth.items():
        estimate, half_width = np.array(
            [(rows[query].estimate, rows[query].half_width) for rows in found]
        ).T
        assert np.mean(np.abs(estimate - value) < half_width) > 0.88
        assert half_width.mean() < 2.6 * estimate.std()


def test_an_event_never_seen_gets_an_upper_bound():
    few, many = (
        at_one_patch(*days(np.random.default_rng(0), count, shape=400))["evwt"] for count in (1, 5)
    )
    assert (few.estimate, few.not_observed, few.verdict, many.verdict) == (
        0,
        True,
        "undecided",
        "holds",
    )
    assert many.half_width == pytest.approx(3.84 / (195 + 3.84), rel=1e-3)


@pytest.mark.parametrize("size", [0, 1, 3])
def test_too_few_departures_give_no_estimate(size):
    rows = at_one_patch(300.0 * np.arange(size), np.zeros(size, int))
    assert {(row.estimate, row.half_width) for row in rows.values()} == {(None, None)}
    assert rows["ewt"].verdict == "undecided"


def test_a_handful_of_headways_give_an_estimate_but_no_verdict():
    row = at_one_patch(np.cumsum([0, 200, 400, 200, 400, 200, 400.0]), np.zeros(7, int))["ewt"]
    assert (row.estimate, row.verdict, row.precise) == (
        pytest.approx(100**2 / 600),
        "undecided",
        False,
    )


def test_any_order_any_names_and_a_patch_with_no_data(tmp_path):
    (tmp_path / "q").write_text(
        'S [ s.rval("z_1_3"), "c_3" ]; S [ s.rval("at_1_3"), "time" ]; E [ 1 ];'
    )
    lap, bus = np.divmod(np.arange(200), 2)
    entered = 1000.0 * lap + 500 * bus
    time, patch, names = (
        np.append(entered, entered + 200),
        np.repeat([2, 3], 200),
        np.tile(["a", "b"], 200),
    )
    order, settings = (
        np.random.default_rng(0).permutation(400),
        CheckSettings(queries=("headway", str(tmp_path / "q"))),
    )
    rows = observe(names[order], time[order], patch[order], np.zeros(400), 3, settings=settings)
    # The bus is never seen to leave patch 1, so its whereabouts are known only while it is in patch 3.
    assert [row.estimate for row in rows] == [None, 500, 500, 750, 1, None]


def test_a_patch_out_of_range_is_refused():
    with pytest.raises(InputError, match="a patch from 1 to 2"):
        observe([1], [0.0], [0], [0], 2)
