"""Plots that hold a fitted distribution against the crossing times."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.typing import ColorType
from scipy.special import gamma

from avlflow.arrays import Floats
from avlflow.fitting.distributions import Distribution

_MOST_DOTS = 200
_CROSSING_TIME = "crossing time (s)"


def cdf_grid(
    samples: Sequence[Floats],
    fits: Sequence[Distribution],
    colours: Sequence[ColorType],
    columns: int = 4,
) -> Figure:
    """One panel a patch."""
    columns = min(columns, len(fits))
    rows = math.ceil(len(fits) / columns)
    figure = Figure(figsize=(2.5 * columns + 0.5, 2.0 * rows + 0.4), layout="constrained")
    for index, (times, fitted, colour) in enumerate(zip(samples, fits, colours, strict=True)):
        axes = figure.add_subplot(rows, columns, index + 1)
        draw_cdf(axes, times, fitted, colour)
        axes.set(xlabel="", ylabel="")
        axes.set_title(f"Patch {index + 1} (n = {len(times)})", fontsize="medium")
        axes.tick_params(labelleft=index % columns == 0)
    figure.axes[0].legend(loc="lower right", frameon=False, fontsize="small")
    figure.supxlabel(_CROSSING_TIME, fontsize="medium")
    figure.supylabel("share of crossings", fontsize="medium")
    return figure


def draw_cdf(axes: Axes, samples: Floats, fitted: Distribution, colour: ColorType) -> None:
    """The observed distribution function as dots, and the fitted one as a line."""
    grid = _grid(samples, fitted)
    shown = np.linspace(0, len(samples) - 1, min(len(samples), _MOST_DOTS)).round().astype(int)
    shares = (shown + 1) / max(1, len(samples))
    axes.plot(np.sort(samples)[shown], shares, "k.", markersize=3, label="observed")
    axes.plot(grid, fitted.cdf(grid), color=colour, linewidth=2.5, label="fitted", zorder=1)
    axes.set(xlabel=_CROSSING_TIME, ylabel="share of crossings", ylim=(-0.03, 1.03))
    axes.locator_params(axis="x", nbins=4)


def draw_density(axes: Axes, samples: Floats, fitted: Distribution, colour: ColorType) -> None:
    """The samples' Gaussian kernel density, with Silverman's bandwidth, and the fitted density."""
    grid = _grid(samples, fitted)
    if len(samples):
        lower, upper = np.quantile(samples, (0.25, 0.75))
        spread = min(samples.std(), (upper - lower) / 1.34) or samples.std() or fitted.sd
        width = 0.9 * spread * len(samples) ** -0.2
        area = width * math.sqrt(2 * math.pi)
        density = [np.exp(-(((x - samples) / width) ** 2) / 2).mean() / area for x in grid]
        axes.plot(grid, density, "k", linewidth=1.2, label="observed")
    axes.plot(grid, fitted.pdf(grid), "--", color=colour, linewidth=2.5, label="fitted")
    axes.set(xlabel=_CROSSING_TIME, ylabel="density (1/s)", ylim=(0, None))
    axes.legend(frameon=False)


def draw_cullen_frey(axes: Axes, samples: Floats, colour: ColorType, seed: int = 0) -> None:
    """The skewness and kurtosis of the samples and of 200 resamples, among common families'."""
    right, bottom = 4.5, 10.0
    if len(samples) >= 4 and np.ptp(samples) > 0:
        resampled = shape_moments(np.random.default_rng(seed).choice(samples, (200, len(samples))))
        axes.plot(*resampled, ".", color=colour, alpha=0.35, markersize=4, label="resampled")
        observed = shape_moments(samples)
        axes.plot(*observed, "o", color=colour, markeredgecolor="k", markersize=9, label="observed")
        right, bottom = np.maximum((right, bottom), 1.1 * np.nanquantile(resampled, 0.98, axis=1))
    _draw_families(axes, right)
    axes.set(xlabel="square of skewness", xlim=(-0.03 * right, right))
    axes.set(ylabel="kurtosis", ylim=(bottom, 1))
    axes.legend(fontsize="x-small", loc="upper right", framealpha=0.8)


def shape_moments(samples: Floats) -> tuple[Floats, Floats]:
    """The square of the skewness, and the kurtosis, along the last axis."""
    with np.errstate(all="ignore"):
        deviations = samples - samples.mean(axis=-1, keepdims=True)
        scores = deviations / samples.std(axis=-1, keepdims=True)
    return (scores**3).mean(axis=-1) ** 2, (scores**4).mean(axis=-1)


def _draw_families(axes: Axes, right: float) -> None:
    skew = np.array([0, right])
    axes.plot(skew, 3 + 1.5 * skew, "k--", linewidth=1, label="gamma, Erlang")
    w = np.geomspace(1, 10, 300)
    lognormal = (w + 2) ** 2 * (w - 1), w**4 + 2 * w**3 + 3 * w**2 - 3
    axes.plot(*lognormal, "k:", linewidth=1, label="lognormal")
    m1, m2, m3, m4 = (gamma(1 + order / np.geomspace(3.6, 0.3, 200)) for order in (1, 2, 3, 4))
    variance = m2 - m1**2
    third = m3 - 3 * m1 * m2 + 2 * m1**3
    fourth = m4 - 4 * m1 * m3 + 6 * m1**2 * m2 - 3 * m1**4
    weibull = third**2 / variance**3, fourth / variance**2
    axes.plot(*weibull, "-.", color="0.5", linewidth=1, label="Weibull")
    fixed = (("normal", "*", (0, 3)), ("uniform", "^", (0, 1.8)), ("exponential", "s", (4, 9)))
    for name, marker, point in fixed:
        axes.plot(*point, marker, color="k", markerfacecolor="w", label=name)


def _grid(samples: Floats, fitted: Distribution) -> Floats:
    low = samples.min(initial=fitted.mean - 3 * fitted.sd)
    high = samples.max(initial=fitted.mean + 3 * fitted.sd)
    return np.linspace(max(low, 1e-6), high, 400)
