"""One interval, whichever way the headways reach it."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from avlflow import CheckSettings, observe
from avlflow.calibration.comparison import data_uncertainty
from avlflow.headways.intervals import Blocks, excess_wait, jackknife
from avlflow.patches.logs import Departures
from avlflow.periods.plan import Plan


def gamma_log(seed, days):
    rng = np.random.default_rng(seed)
    gaps = rng.gamma(rng.uniform(1, 20), 1, (days, 50))
    time = 86400 * np.arange(days)[:, None] + 70000 + np.cumsum(400 * gaps / gaps.mean(), axis=1)
    day, ones = np.repeat(np.arange(days), 50), np.ones(time.size, int)
    return Departures(ones.astype(str), time.ravel(), ones, day, day)


@given(st.integers(0, 999), st.integers(1, 8), st.sampled_from([None, 360]))
def test_queries_verdicts_and_the_models_doubt_share_one_interval(seed, days, plan):
    log, settings = gamma_log(seed, days), CheckSettings(queries="ewt")
    (row,) = observe(log.bus, log.time, log.patch, log.spell, 1, plan, settings)
    direct = excess_wait(log.gaps().against(np.array([plan])) if plan else log.gaps(), 0.95)
    assert (row.estimate, row.half_width) == pytest.approx((direct.value, direct.half_width))
    doubt = data_uncertainty(log, Plan(plan), 1, 0.95)["half_width"].to_pylist()
    assert doubt == pytest.approx([direct.half_width] * 2)


def test_the_jackknife_of_a_mean_is_students_interval():
    values = np.array([3.0, 9, 4, 7, 5])
    found = jackknife(np.c_[values, np.ones(5)], lambda sums: sums[:, 0] / sums[:, 1], 0.95)
    assert found == pytest.approx(2.776445 * values.std(ddof=1) / 5**0.5)


@given(st.integers(0, 999), st.integers(1, 12))
def test_no_block_spans_two_days(seed, days):
    log = gamma_log(seed, days)
    blocks = Blocks.of(log.time)
    assert blocks.day[blocks.label(log.time)].tolist() == log.session.tolist()
