import io

import numpy as np
import pytest
from matplotlib.figure import Figure
from PIL import Image
from scipy import stats

from avlflow import fit
from avlflow.report.fit_plots import cdf_grid, draw_cullen_frey, draw_density, shape_moments
from avlflow.report.fit_sheet import write_fit_sheet
from avlflow.report.style import patch_colours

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
    assert [
        np.trapezoid(line.get_ydata(), line.get_xdata()) for line in left.lines
    ] == pytest.approx([1, 1], abs=0.01)


def test_shape_moments_match_scipy():
    assert shape_moments(SAMPLES) == pytest.approx(
        (stats.skew(SAMPLES) ** 2, stats.kurtosis(SAMPLES) + 3)
    )


def test_a_services_sheet_shows_each_fit_whatever_its_data(tmp_path):
    samples = [SAMPLES, SAMPLES[:1], SAMPLES[:0], np.full(9, 60.0), SAMPLES]
    names = ["Quay", "two\nlines", "Ж" * 500, "", "$x$"]
    write_fit_sheet(tmp_path / "fits.png", samples, [fit(SAMPLES)] * 5, names, synthetic=True)
    with Image.open(tmp_path / "fits.png") as sheet:
        pixels = np.asarray(sheet.convert("RGB"), int)
    for colour in patch_colours(5):
        near = np.abs(pixels - list(bytes.fromhex(colour[1:]))).max(axis=2) < 12
        assert near.sum() > 200
