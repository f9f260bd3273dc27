import numpy as np
import pytest
from published import values
from scipy import stats

from avlflow import FitSettings, fit
from avlflow.fitting.distributions import Erlang
from avlflow.fitting.goodness import anderson_darling, goodness, p_value, two_sample


@pytest.mark.parametrize("table", ["3", "6"])
def test_p_values_match_the_printed_ones(table):
    found = list(map(p_value, values(table, "anderson_darling"), values(table, "observations")))
    assert found == pytest.approx(values(table, "p_value"), abs=1e-4)


def test_the_statistic_matches_scipy():
    samples = np.random.default_rng(0).gamma(6, 50, 40)
    known = {"a": 5, "loc": 0, "scale": 60}
    expected = stats.goodness_of_fit(
        stats.gamma, samples, known_params=known, n_mc_samples=1
    ).statistic
    assert anderson_darling(samples, Erlang(k=5, mean=300)) == pytest.approx(expected)


def test_only_the_bootstrap_p_value_is_uniform_when_the_family_is_right():
    rng, settings = np.random.default_rng(0), FitSettings(bootstrap=39)
    draws = [rng.gamma(40, 10, 60) for _ in range(120)]
    found = [goodness(samples, fit(samples), settings, seed) for seed, samples in enumerate(draws)]
    assert np.mean([one.bootstrap_p_value for one in found]) == pytest.approx(0.5, abs=0.07)
    assert np.mean([one.p_value for one in found]) > 0.75


def test_a_heavy_tail_is_rejected():
    samples = 300 + np.random.default_rng(0).lognormal(4, 1, 100)
    assert goodness(samples, fit(samples)).bootstrap_p_value == 1 / 200


def test_two_samples_agree_with_a_permutation_test():
    rng = np.random.default_rng(3)
    first, second = rng.gamma(9, 1, 40), rng.gamma(10, 1, 70)
    statistic, p = two_sample(first, second)
    shuffled = (rng.permutation(np.append(first, second)) for _ in range(2000))
    assert p == pytest.approx(
        np.mean([two_sample(s[:40], s[40:])[0] >= statistic for s in shuffled]), abs=0.03
    )
    assert two_sample(first, first + 5)[1] < 0.001
    assert two_sample(first, first) == (0, 1)
