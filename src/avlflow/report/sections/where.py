"""The map."""

from collections.abc import Iterator, Sequence

import numpy as np

from avlflow.advice.results import HoldingPoint
from avlflow.mapping.route import read_route
from avlflow.pings.frame import Frame
from avlflow.report.blocks import Block, Drawing, Section
from avlflow.report.maps import Colouring, RouteMap, Stop
from avlflow.report.results import PageData
from avlflow.report.scales import UNKNOWN, Scale, against_limit, against_target, graded
from avlflow.report.wording.advice import counsel
from avlflow.report.wording.standard import leading, punctuality
from avlflow.stops.punctuality import Punctuality
from avlflow.tables import read_metadata, read_table
from avlflow.verdicts.findings import PeriodFindings


def where(results: PageData) -> Section:
    """The route with its stops, coloured by how each period does and by speed."""
    frame = Frame(**read_metadata(results.files.track)["frame"])
    line = read_route(results.files.route).line
    route = RouteMap(line, results.logs.patches, frame, _stops(results, frame))

    def panel(period: PeriodFindings) -> Iterator[Block]:
        trouble = route.chart(_trouble(results, period), _worst_place(period), _holds(period))
        charts = [trouble, route.chart(_speed(results, period))]
        yield Drawing(charts, "A map of the route; the tables below have its figures.", "Colour by")

    troubled = results.findings.measured == "missed"
    title = "Where the trouble is" if troubled else "The route"
    return Section("where", title, "Map", results.by_period(panel))


def _stops(results: PageData, frame: Frame) -> list[Stop]:
    rows = read_table(results.files.stops, ["name", *frame.axes]).to_pylist()
    stops = [Stop(row["name"] or "", (row[frame.axes[0]], row[frame.axes[1]])) for row in rows]
    return [stop for stop in stops if np.isfinite(np.array(stop.place, float)).all()]


def _trouble(results: PageData, period: PeriodFindings) -> Colouring:
    patches = range(1, results.findings.patches + 1)
    if kept := punctuality(period):
        shares = [_on_time(kept, patch) for patch in patches]
        scale = against_target(kept.target)
        return _colouring(results, "Punctuality", shares, scale, "no timing point")
    seen = {wait.patch: wait.excess.value for wait in period.waits.patches} if period.waits else {}
    waits = [seen.get(patch) for patch in patches]
    limited = period.terms.standard == "headway"
    scale = against_limit(results.limits.ewt_limit) if limited else graded(waits, " s")
    return _colouring(results, "Excess wait", waits, scale, "not measured")


def _on_time(kept: Punctuality, patch: int) -> float | None:
    stops = [stop for stop in kept.stops if stop.patch == patch]
    departures = sum(stop.departures for stop in stops)
    if not departures:
        return None
    return 100 * sum(stop.on_time * stop.departures for stop in stops) / departures


def _speed(results: PageData, period: PeriodFindings) -> Colouring:
    speeds = results.speeds(period)
    scale = graded(speeds, " km/h", high_is_bad=False)
    return _colouring(results, "Speed", speeds, scale, "terminus, or not timed")


def _colouring(
    results: PageData,
    name: str,
    values: Sequence[float | None],
    scale: Scale,
    blank: str,
) -> Colouring:
    shown = [blank if value is None else f"{value:z.0f}{scale.unit}" for value in values]
    places = results.findings.names
    tips = [f"{place}\n{name}: {text}" for place, text in zip(places, shown, strict=True)]
    legend = scale.legend + [("bar", UNKNOWN, blank)] * (None in values)
    return Colouring(name, [scale.colour(value) for value in values], tips, legend)


def _worst_place(period: PeriodFindings) -> tuple[float, str] | None:
    """At a timing point, or where buses leave a patch."""
    figure = leading(period)
    return (
        (1000 * figure.km, figure.place)
        if figure and figure.km is not None and figure.place
        else None
    )


def _holds(period: PeriodFindings) -> Sequence[HoldingPoint]:
    order = period.advice.recommended if period.advice and counsel(period).seconds else None
    return order.holds_at if order else ()
