import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, stats

from avlflow import FitSettings, InputError, fit
from avlflow.fitting.distributions import FAMILIES, Erlang, HyperErlang, Lognormal, ShiftedErlang
from avlflow.fitting.goodness import goodness

PAPERS = HyperErlang(
    branches=[
        {"weight": 0.4762, "k": 10, "mean": 10 / 0.0171},
        {"weight": 0.5238, "k": 84, "mean": 84 / 0.1961},
    ]
)
EXAMPLES = [
    Erlang(k=7, mean=300),
    ShiftedErlang(k=2, mean=300, shift=200),
    Lognormal(mean=300, sigma=0.4),
    PAPERS,
]
HYPER = FitSettings(distribution="hyper-erlang")


@given(st.floats(0.3, 300), st.integers(10, 200), st.integers(0, 99))
def test_erlang_is_where_the_papers_search_stops(shape, size, seed):
    samples = np.random.default_rng(seed).gamma(shape, 5, size)
    likelihood = [stats.gamma.logpdf(samples, k, scale=samples.mean() / k).sum() for k in (1, 2)]
    while likelihood[-1] >= likelihood[-2]:
        k = len(likelihood) + 1
        likelihood.append(stats.gamma.logpdf(samples, k, scale=samples.mean() / k).sum())
    fitted = fit(samples)
    assert (fitted.k, fitted.mean) == (len(likelihood) - 1, pytest.approx(samples.mean()))


@pytest.mark.parametrize("law", EXAMPLES)
def test_density_distribution_moments_and_draws_agree(law):
    x = np.linspace(0, 4000, 40001)
    assert integrate.cumulative_trapezoid(law.pdf(x), x) == pytest.approx(law.cdf(x[1:]), abs=1e-5)
    assert np.trapezoid(x * law.pdf(x), x) == pytest.approx(law.mean, rel=1e-4)
    assert np.trapezoid((x - law.mean) ** 2 * law.pdf(x), x) == pytest.approx(law.sd**2, rel=1e-3)
    assert stats.kstest(law.sample(np.random.default_rng(0), 5000), law.cdf).pvalue > 0.01


@pytest.mark.parametrize(
    ("family", "law"), [*zip(["erlang", "shifted-erlang", "lognormal"], EXAMPLES, strict=False)]
)
def test_each_family_recovers_its_own_parameters(family, law):
    fitted = fit(law.sample(np.random.default_rng(1), 5000), FitSettings(distribution=family))
    assert fitted.plain() == pytest.approx(law.plain(), rel=0.03)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("branches", [None, 2])
def test_hyper_erlang_is_at_least_as_likely_as_the_truth(seed, branches):
    samples = PAPERS.sample(np.random.default_rng(seed), 10_000)
    fitted = fit(samples, FitSettings(distribution="hyper-erlang", branches=branches))
    assert len(fitted.branches) == 2
    assert np.log(fitted.pdf(samples)).sum() >= np.log(PAPERS.pdf(samples)).sum()


def test_bic_counts_the_branches_whatever_the_order_of_the_samples():
    rng = np.random.default_rng(0)
    three = np.concatenate([rng.gamma(80, mean / 80, 200) for mean in (100, 300, 900)])
    assert sorted(b.mean for b in fit(three, HYPER).branches) == pytest.approx(
        [100, 300, 900], rel=0.03
    )
    assert fit(three, HYPER) == fit(rng.permutation(three), HYPER)
    assert len(fit(rng.gamma(20, 10, 500), HYPER).branches) == 1


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize(
    "samples",
    [
        [40],
        [40, 41],
        [60] * 30,
        [60] * 20 + [90] * 20,
        [*range(100, 130), 1e5],
        [1e-3, 1, 5, 9, 1e4],
        [0, np.nan, 3],
    ],
)
def test_awkward_samples_still_get_a_fit_and_a_test(family, samples):
    settings = FitSettings(distribution=family, bootstrap=9, branches=2)
    fitted = fit(samples, settings)
    found = goodness(samples, fitted, settings)
    assert fitted.mean == pytest.approx(np.mean([s for s in samples if s > 0]))
    assert np.isfinite(found.anderson_darling)
    assert 0 <= found.p_value <= 1


def test_nothing_to_fit_is_refused():
    with pytest.raises(InputError, match="no positive crossing time"):
        fit([])
