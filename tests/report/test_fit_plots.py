import io

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import stats

from avlflow import fit
from avlflow.report.fit_plots import cdf_grid, draw_cullen_frey, draw_density, shape_moments

SAMPLES = np.random.default_rng(0).gamma(9, 40, 300)


def test_the_grid_has_a_panel_in_each_patchs_colour():
    samples = [SAMPLES, SAMPLES[:1], SAMPLES[:0]]
    figure = cdf_grid(samples, [fit(SAMPLES)] * 3, ["red", "green", "blue"], columns=2)
    figure.savefig(io.BytesIO(), format="png")
    assert [axes.lines[1].get_color() for axes in figure.axes] == ["red", "green", "blue"]
    assert figure.axes[0].lines[0].get_xydata()[-1] == pytest.approx([SAMPLES.max(), 1])


@pytest.mark.parametrize("samples", [SAMPLES, np.full(9, 60.0)])
def test_both_densities_have_unit_area(samples):
    left, right = Figure().subplots(1, 2)
    draw_density(left, samples, fit(samples), "red")
    draw_cullen_frey(right, samples, "red")
    assert [np.trapezoid(line.get_ydata(), line.get_xdata()) for line in left.lines] == pytest.approx([1, 1], abs=0.01)


def test_shape_moments_match_scipy():
    assert shape_moments(SAMPLES) == pytest.approx((stats.skew(SAMPLES) ** 2, stats.kurtosis(SAMPLES) + 3))
