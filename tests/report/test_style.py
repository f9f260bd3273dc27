import numpy as np
import pytest
from matplotlib.figure import Figure

from avlflow.report.style import patch_colours, plot_style, save_figure


def luminance(colour):
    channels = np.array(list(bytes.fromhex(colour[1:]))) / 255
    return channels**2.2 @ [0.2126, 0.7152, 0.0722]


@pytest.mark.parametrize("count", [2, 3, 10, 12, 13, 25, 200])
def test_neighbouring_patches_differ_even_in_grey(count):
    colours = patch_colours(count)
    assert len(colours) == count
    assert len(set(colours[:12])) == min(count, 12)
    grey = np.array([luminance(colour) + 0.05 for colour in colours])
    contrast = np.maximum(grey, np.roll(grey, 1)) / np.minimum(grey, np.roll(grey, 1))
    assert contrast.min() > 1.8


def test_a_figure_is_saved_the_same_each_time_whatever_its_text(tmp_path):
    with plot_style():
        for name in ("a.pdf", "b.pdf"):
            figure = Figure()
            figure.suptitle(r"$\nonsense$")
            save_figure(tmp_path / name, figure)
    assert (tmp_path / "a.pdf").read_bytes() == (tmp_path / "b.pdf").read_bytes()
    assert b"CreationDate" not in (tmp_path / "a.pdf").read_bytes()
