"""How the results came about: the fits, and the steps that found the route."""

from collections.abc import Mapping
from typing import Any

from avlflow.mapping.settings import MapSettings
from avlflow.report.blocks import (
    Folded,
    Group,
    Picture,
    Section,
    Table,
    Text,
    number,
    words,
)
from avlflow.report.page import embedded
from avlflow.report.results import PageData
from avlflow.report.wording import route
from avlflow.tables import read_metadata, read_table

_P_VALUE = (
    "A p-value under 0.05 means that the dots stray from the line by more than chance would "
    "explain. With many crossings even a slight difference does so."
)
_STEPS = (
    ("Heat map", "Where the pings fall.", ("pixel", "interpolation", "contrast")),
    ("Blurred", "Scatter from the GPS is smoothed into streets.", ("blur",)),
    ("Skeleton", "Faint streets are dropped, and the rest thinned.", ("threshold", "erosion")),
    ("Ends and crossings", "Where lines end or meet. This follows from the skeleton.", ()),
    ("Graph", "The lines become straight pieces.", ("tolerance", "split")),
)


def opening(results: PageData) -> Section:
    """Whom the page is for, and which days it is of."""
    scope = results.findings.scope
    days = (
        "the baseline's days alone"
        if scope.baseline and not scope.remodelled
        else "all the days recorded"
    )
    about = (
        f"This page shows how the advice was found, and how well the models fit. It is of {days}."
    )
    return Section(
        "about", "", "", [Text(about, link=("The report has the findings.", "report.html"))]
    )


def fits(results: PageData) -> Section:
    """The main period's distributions against their data."""
    findings = results.findings
    about = (
        f"For {route.when(findings.periods[findings.main_period])}. "
        "Dots show the share of buses that "
        "got through a patch within a given time, and the line is the distribution fitted to them "
        "for the paper's model. The closer they lie, the better the fit."
    )
    rows = [
        {
            "Patch": number(fit["patch"]),
            "Place": words(findings.names[fit["patch"] - 1], "prose"),
            "Crossings timed": number(fit["observations"]),
            "Mean (s)": number(fit["mean"]),
            "Anderson-Darling statistic": number(fit["anderson_darling"], ".2f"),
            "p-value, by bootstrap": number(fit["bootstrap_p_value"], ".3f"),
        }
        for fit in read_table(results.files.fits).to_pylist()
    ]
    title = "Observed and fitted times to cross each patch"
    picture = Picture(embedded(results.files.fit_plots), title)
    figures = Folded("The fits in figures", [Text(_P_VALUE), Table("fits", rows)])
    return Section(
        "fits",
        "Times to cross each patch",
        "Fits",
        [Text(about), picture, figures],
        f"{findings.periods[findings.main_period].label.period} only",
    )


def map_steps(results: PageData) -> Section:
    """Each step's picture, with the settings that change it."""
    used, given = read_metadata(results.files.graph)["used"], results.settings["map"]
    pictures = [
        Picture(embedded(path), title, [about, *(_map_setting(key, used, given) for key in keys)])
        for (title, about, keys), path in zip(_STEPS, results.files.steps, strict=True)
    ]
    about = (
        "Only the buses' reported positions, called pings, were used. "
        f"{route.shape(results.findings)} "
        f"{_method(results)} If a step looks wrong, change a setting, as with --set map.blur=30."
    )
    blocks = [Text(about), Group("steps", pictures), Text("* Derived from the data.", "muted")]
    return Section("steps", "How the route was found", "Finding the route", blocks)


def _method(results: PageData) -> str:
    if results.findings.method != "laps":
        return "The route is the commonest way round the graph below (route.method)."
    chosen = results.settings["route"]["method"] == "auto"
    why = ", which explained the pings better than the graph below" * chosen
    return f"The route was taken from real laps, joined up{why} (route.method)."


def _map_setting(key: str, used: Mapping[str, float], given: Mapping[str, Any]) -> str:
    field: Any = MapSettings.model_fields[key]
    shown = f"{float(f'{used[key]:.3g}'):g} {field.json_schema_extra['unit']}".strip()
    return f"map.{key} = {shown}{'*' * (given.get(key) is None)}"
