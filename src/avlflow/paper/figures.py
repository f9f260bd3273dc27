"""Each kind of figure, from a service's result files, with its caption."""

from collections.abc import Callable, Mapping

import numpy as np
from matplotlib.figure import Figure

from avlflow.errors import InputError
from avlflow.fitting.fit import fit
from avlflow.fitting.goodness import two_sample
from avlflow.fitting.settings import FitSettings
from avlflow.mapping.graph import read_graph
from avlflow.mapping.heat import heat_map
from avlflow.mapping.raster import read_raster
from avlflow.mapping.route import read_route
from avlflow.paper import maps, settings
from avlflow.patches.logs import read_crossings
from avlflow.patches.patches import Patches, read_patches
from avlflow.report import fit_plots
from avlflow.report.style import patch_colours
from avlflow.simulation.model import read_model
from avlflow.tables import read_table
from avlflow.tracks.track import read_track

Files = Mapping[str, str]
Captioned = tuple[Figure, str]

_FEWEST_FOR_TWO_BRANCHES = 10
_DRAWS = 10_000  # from the hyper-Erlang, for the two-sample test, as in the paper


def draw(wanted: settings.FigureSettings, title: str, files: Files) -> Captioned:
    """The figure that is wanted, and its caption."""
    figure, caption = _KINDS[wanted.kind](wanted, files)
    title += " (synthetic stand-in)" * read_patches(files["patches"]).synthetic
    figure.suptitle(title)
    return figure, f"{title}: {caption}"


def _steps(wanted: settings.FigureSettings, files: Files) -> Captioned:
    heat = read_raster(files["heat"])
    track = read_track(files["track"])
    rasters = {
        "uninterpolated": heat_map(track, heat.pixel, 0, heat.used["contrast"]),
        "interpolated": heat,
        "blurred": read_raster(files["blurred"]),
        "skeleton": read_raster(files["skeleton"]),
    }
    marks = read_raster(files["marks"])
    figure = maps.steps(rasters, marks, read_graph(files["graph"]), read_route(files["route"]))
    return figure, "the steps from pings to a graph, on the approach to the last terminus."


def _maps(wanted: settings.FigureSettings, files: Files) -> Captioned:
    tracks = read_track(files["whole_track"]), read_track(files["track"])
    route = read_route(files["route"])
    figure = maps.heat_and_patches(*tracks, route, read_patches(files["patches"]))
    return figure, (
        "pings and the lines between them, those outside the window included; "
        "then the patches in each direction. Square labels mark termini."
    )


def _route(wanted: settings.FigureSettings, files: Files) -> Captioned:
    figure = maps.route_map(read_route(files["route"]))
    return figure, "the route and its termini, as inferred from the pings."


def _bins(wanted: settings.FigureSettings, files: Files) -> Captioned:
    patches = read_patches(files["patches"])
    caption = f"pings in each of {len(patches.bin_counts)} equal bins, coloured by patch."
    return bin_chart(patches), caption


def bin_chart(patches: Patches) -> Figure:
    """The pings in each bin along the route, coloured by patch."""
    figure = Figure(figsize=(maps.WIDTH, 3.0))
    axes = figure.subplots()
    bins = len(patches.bin_counts)
    centres = 100 * (np.arange(bins) + 0.5) / bins
    edges = 100 * patches.edges / patches.edges[-1]
    colours = np.array(patch_colours(len(patches)))[np.searchsorted(edges, centres) - 1]
    axes.bar(centres, patches.bin_counts, 85 / bins, color=colours.tolist())
    full_height = axes.get_xaxis_transform()
    axes.vlines(edges[1:-1], 0, 1, transform=full_height, colors="0.8", linewidths=0.5, zorder=0)
    axes.set(xlabel="route completion (%)", ylabel="pings", xlim=(0, 100))
    top = axes.secondary_xaxis("top")
    middles = (edges[:-1] + edges[1:]) / 2
    # Crowded numbers take turns on two lines.
    raised = "\n" if np.diff(middles).min(initial=100) < 2.5 else ""
    labels = [f"{number}{raised * (number % 2)}" for number in range(1, len(patches) + 1)]
    top.set_xticks(middles, labels)
    top.set_xlabel("patch")
    top.tick_params(length=0, labelsize=8)
    return figure


def _cdfs(wanted: settings.FigureSettings, files: Files) -> Captioned:
    crossings = read_crossings(files["crossings"])
    patches = read_model(files["model"]).patches
    samples = [crossings.sound(number) for number in range(1, len(patches) + 1)]
    fitted = [patch.time for patch in patches]
    figure = fit_plots.cdf_grid(samples, fitted, patch_colours(len(patches)), columns=3)
    return figure, "observed (dots) and fitted (lines) distributions of the crossing times."


def _fit(wanted: settings.FigureSettings, files: Files) -> Captioned:
    termini = read_patches(files["patches"]).terminus
    rows = read_table(files["fits"]).to_pylist()
    worst = max(rows, key=lambda row: (not termini[row["patch"] - 1], row["anderson_darling"] or 0))
    patch = wanted.patch or worst["patch"]
    samples = read_crossings(files["crossings"]).sound(patch)
    if len(samples) < _FEWEST_FOR_TWO_BRANCHES:
        raise InputError(
            f"Patch {patch} of {len(termini)} has {len(samples)} crossings, "
            "too few for a figure of kind `fit`; give that figure another `patch`."
        )
    erlang = fit(samples)
    mixture = fit(samples, FitSettings(distribution="hyper-erlang", branches=2))
    colour = patch_colours(len(termini))[patch - 1]
    figure = Figure(figsize=(10, 3.4))
    left, middle, right = figure.subplots(1, 3)
    fit_plots.draw_density(left, samples, erlang, colour)
    fit_plots.draw_cullen_frey(middle, samples, colour)
    fit_plots.draw_density(right, samples, mixture, colour)
    titles = ("(a) Erlang", "(b) Cullen and Frey", "(c) two-branch hyper-Erlang")
    for axes, title in zip((left, middle, right), titles, strict=True):
        axes.set_title(f"{title}, patch {patch}", loc="left")
    _, p_value = two_sample(samples, mixture.sample(np.random.default_rng(0), _DRAWS))
    return figure, (
        f"the kernel density of patch {patch}'s {len(samples)} crossing times against two fits, "
        "and their skewness and kurtosis. "
        f"A two-sample Anderson-Darling test against the hyper-Erlang gives p = {p_value:.2f}."
    )


_KINDS: dict[str, Callable[[settings.FigureSettings, Files], Captioned]] = {
    "steps": _steps,
    "maps": _maps,
    "route": _route,
    "bins": _bins,
    "cdfs": _cdfs,
    "fit": _fit,
}
