"""fits.png: each patch's fitted distribution against its crossings.

Every service has one, and matplotlib takes ten times as long over it as Pillow does.
"""

import math
from collections.abc import Sequence
from functools import cache
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from avlflow.arrays import Floats
from avlflow.files import atomic
from avlflow.fitting.distributions import Distribution
from avlflow.report.style import FAINT, INK, installed, patch_colours, round_step

_COLUMNS, _MOST_DOTS = 4, 120
_FINER = 2  # it is drawn this much too large and then shrunk, which smooths its lines
_PANEL, _PLOT, _MARGIN = (640, 470), (530, 300), (80, 90)  # across and down, in those pixels
_FOOT = 60
_KEY = "Share of crossings within a time in seconds. Dots are observed, and the line is fitted."


def write_fit_sheet(
    path: str | Path,
    samples: Sequence[Floats],
    fits: Sequence[Distribution],
    names: Sequence[str],
    synthetic: bool,
) -> None:
    """Draw a panel for each patch."""
    rows = math.ceil(len(fits) / _COLUMNS)
    sheet = Image.new("RGB", (_COLUMNS * _PANEL[0], rows * _PANEL[1] + _FOOT), "white")
    pen = ImageDraw.Draw(sheet)
    for index, colour in enumerate(patch_colours(len(fits))):
        row, column = divmod(index, _COLUMNS)
        left, top = column * _PANEL[0] + _MARGIN[0], row * _PANEL[1] + _MARGIN[1]
        _write(pen, left, top - 66, _shortened(f"{index + 1}. {names[index]}"), "lm")
        _write(pen, left, top - 32, f"{len(samples[index]):,} crossings", "lm")
        _panel(pen, left, top, samples[index], fits[index], colour)
    key = "Synthetic data. " * synthetic + _KEY
    _write(pen, sheet.width / 2, sheet.height - _FOOT / 2, key, "mm")
    with atomic(path) as scratch:
        sheet.reduce(_FINER).quantize(256, Image.Quantize.FASTOCTREE).save(scratch)


def _panel(
    pen: ImageDraw.ImageDraw, left: int, top: int, samples: Floats, fit: Distribution, colour: str
) -> None:
    low = max(samples.min(initial=fit.mean - 3 * fit.sd), 1e-6)
    high = max(samples.max(initial=fit.mean + 3 * fit.sd), low + 1)
    right, bottom = left + _PLOT[0], top + _PLOT[1]

    def across(seconds: Floats) -> list[float]:
        return np.interp(seconds, [low, high], [left, right]).tolist()

    def down(share: Floats) -> list[float]:
        return (bottom - _PLOT[1] * share).tolist()

    for share, y in zip(("0", "0.5", "1"), down(np.array([0, 0.5, 1])), strict=True):
        pen.line([left, y, right, y], FAINT, 2)
        _write(pen, left - 14, y, share, "rm")
    step = round_step((high - low) / 5)
    ticks = np.arange(math.ceil(low / step) * step, high, step)
    for tick, x in zip(ticks, across(ticks), strict=True):
        pen.line([x, bottom, x, bottom + 10], INK, 2)
        _write(pen, x, bottom + 30, f"{tick:g}", "mm")
    grid = np.linspace(low, high, 100)
    pen.line(list(zip(across(grid), down(fit.cdf(grid)), strict=True)), colour, 9)
    shown = np.linspace(0, len(samples) - 1, min(len(samples), _MOST_DOTS)).round().astype(int)
    shares = (shown + 1) / max(1, len(samples))
    for x, y in zip(across(np.sort(samples)[shown]), down(shares), strict=True):
        pen.ellipse([x - 3, y - 3, x + 3, y + 3], INK)


def _write(pen: ImageDraw.ImageDraw, x: float, y: float, text: str, anchor: str) -> None:
    pen.text((x, y), text, INK, _font(), anchor)


def _shortened(title: str) -> str:
    title = " ".join(title.split())
    if _font().getlength(title) <= _PLOT[0]:
        return title
    title = title[:60]
    while _font().getlength(title) > _PLOT[0]:
        title = title[:-1]
    return title + "…"


@cache
def _font() -> ImageFont.FreeTypeFont:
    """Pillow's own has few alphabets, and names come in many."""
    return ImageFont.truetype(installed("matplotlib") / "mpl-data/fonts/ttf/DejaVuSans.ttf", 26)
