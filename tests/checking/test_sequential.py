import numpy as np
import pytest
from scipy import signal, stats

from avlflow.checking import asap3, sequential


class Series:
    owners, independent = np.zeros(1, int), False

    def __init__(self, cells):
        self.cells, self.used = cells, 0

    def reach(self):
        return min(self.used + 999, len(self.cells))

    def sample(self, edges):
        self.used = edges[-1]
        return np.add.reduceat(self.cells[: self.used], edges[:-1])[:, None], np.diff(edges)[
            :, None
        ]


def run(cells, precision=0.05, bound=np.nan, probability=False, absolute=0.0):
    source = Series(cells)
    goals = sequential.Goals(
        precision, np.array([absolute]), np.array([bound]), np.array([probability]), 0.95
    )
    found = sequential.estimate(source, goals)
    return found.estimate[0], found.half_width[0], source.used, found.sound[0]


def test_the_normality_test_has_its_level_and_power():
    rng = np.random.default_rng(0)
    scores = asap3.normality_score(rng.normal(size=(252, 10_000)))
    assert [np.mean(scores > z) for z in stats.norm.isf([0.1, 0.01])] == pytest.approx(
        [0.1, 0.01], rel=0.3
    )
    assert asap3.looks_normal(rng.exponential(size=(252, 500)), 0).mean() < 0.2


def test_the_weights_are_shapiro_and_wilks():
    x = np.sort(np.random.default_rng(0).gamma(3, size=32))
    assert (asap3._WEIGHTS @ x) ** 2 / (32 * x.var()) == pytest.approx(
        stats.shapiro(x).statistic, abs=1e-6
    )


def test_coverage_on_a_slow_series_that_starts_far_from_its_mean():
    def cells(seed):
        noise = np.random.default_rng(seed).standard_normal(160_000)
        return 100 + signal.lfilter([1], [1, -0.995], noise, zi=[-99.5])[0].reshape(-1, 16).mean(
            axis=1
        )

    estimate, half_width, used, _ = np.array([run(cells(seed)) for seed in range(200)]).T
    assert np.mean(np.abs(estimate - 100) <= half_width) >= 0.92
    assert 16 * used.mean() < 60_000


def test_coverage_of_an_event_seen_only_a_few_times():
    draws = (np.random.default_rng(seed).random(4000) < 0.004 for seed in range(200))
    estimate, half_width, *_ = np.array(
        [run(cells * 1.0, probability=True, absolute=0.01) for cells in draws]
    ).T
    assert np.mean(np.abs(estimate - 0.004) <= half_width) >= 0.95


def test_a_long_run_loses_nothing_when_its_cells_are_merged():
    cells = np.random.default_rng(0).normal(10, 1, 400_000)
    estimate, half_width, used, _ = run(cells, precision=0.0005)
    assert half_width == pytest.approx(1.96 / np.sqrt(used), rel=0.1)
    assert 130_000 < used < 220_000
    assert estimate == pytest.approx(cells[:used].mean(), abs=half_width / 10)


def test_sampling_goes_on_until_a_near_bound_is_clear():
    cells = np.random.default_rng(0).normal(10, 1, 400_000)
    assert run(cells, bound=20)[2] < 2000 < 10_000 < run(cells, bound=10.02)[2] < len(cells)


def test_a_series_that_never_settles_is_not_trusted():
    assert not run(np.arange(50_000.0))[3]
