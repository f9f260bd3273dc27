"""Which street should get the bus lane: a map of the time lost, and the worst stretches."""

from collections.abc import Iterator, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import shapely

from avlflow.arrays import Floats
from avlflow.mapping.line import unit
from avlflow.network.findings import NetworkFindings
from avlflow.network.results import Stretch
from avlflow.pings.frame import Frame
from avlflow.report.blocks import (
    Block,
    Cell,
    Drawing,
    Folded,
    Section,
    Table,
    Text,
    minutes,
    number,
    words,
)
from avlflow.report.charts import Chart, labels, layer
from avlflow.report.maps import line_columns, map_chart, placed, scale_bar
from avlflow.report.scales import UNKNOWN, graded
from avlflow.report.style import INK
from avlflow.report.wording import streets
from avlflow.report.wording.units import capital, joined

_SHOWN, _COLOURED = 10, 60  # stretches
_ABOUT = (
    "Time is lost where buses run slower than they do when the road is free. Layovers, holding "
    "and standing at stops are left out. The times are for the period in which a bus loses most. "
    "network/segments.geojson has every segment for a GIS."
)


def streets_section(network: NetworkFindings) -> Section:
    """It opens with its headline."""
    found = network.streets
    blocks: list[Block] = [Text(streets.headline(found))]
    if worst := found.stretches[:_SHOWN]:
        blocks += _maps(network, worst)
        blocks += [Text(_ABOUT), Table("worst-stretches", _rows(worst), "stacked")]
        blocks += [
            Text(streets.cure(one), lead="If the worst were cured.") for one in worst[0].reliefs[:1]
        ]
        reliefs = Table("cures", list(_reliefs(worst)))
        blocks.append(Folded("What each route would get back", [reliefs]))
    if limits := joined(*streets.limits(found)):
        blocks.append(Text(limits, "muted"))
    return Section("stretches", "Where buses lose time", "Streets", blocks)


def _rows(worst: Sequence[Stretch]) -> list[dict[str, Cell]]:
    counted = any(one.passenger_hours_lost is not None for one in worst)
    marked = any(map(streets.marks, worst))
    return [
        {
            "Rank": number(rank),
            "Stretch": words(capital(one.name), "prose"),
            "Routes": words(", ".join(relief.route for relief in one.reliefs)),
            "Length (m)": number(round(one.metres, -1)),
            "Bus-hours a day": number(one.bus_hours_lost, ".1f"),
            **({"Passenger-hours": number(one.passenger_hours_lost)} if counted else {}),
            "Worst in": words(capital(one.period)),
            "Buses an hour": number(one.buses),
            "Free (min)": minutes(one.free_seconds),
            "Usual (min)": minutes(one.mean_seconds),
            **({"Doubt": words(capital(streets.marks(one)))} if marked else {}),
        }
        for rank, one in enumerate(worst, 1)
    ]


def _reliefs(worst: Sequence[Stretch]) -> Iterator[dict[str, Cell]]:
    for rank, stretch in enumerate(worst, 1):
        for relief in stretch.reliefs:
            yield {
                "Stretch": number(rank),
                "Route": words(relief.route),
                "Period": words(capital(relief.period)),
                "Off the round trip (min)": minutes(relief.seconds),
                "Headway (min)": minutes(relief.headway),
                "Frees a bus": words("Yes" if relief.frees_a_bus else "No"),
            }


def _maps(network: NetworkFindings, worst: Sequence[Stretch]) -> Iterator[Block]:
    for index, area in enumerate(network.streets.areas):
        segments = network.segments.filter(pc.field("area") == index + 1)
        ranked = {rank: one for rank, one in enumerate(worst, 1) if one.area == index}
        if len(segments) and ranked:
            chart = _chart(segments, ranked, Frame(area.lon, area.lat))
            yield Drawing([chart], "A map of the stretches on which buses lose time.")


def _chart(segments: pa.Table, ranked: dict[int, Stretch], frame: Frame) -> Chart:
    """Streets are grey. Those in a bad stretch are coloured, and drawn to the right of their way."""
    shapes = shapely.from_wkt(np.asarray(segments["wkt"]))
    lines = [placed(frame, shapely.get_coordinates(shape)) for shape in shapes]
    everything = np.vstack(lines)
    gap = float(np.ptp(everything, axis=0).max()) / 300
    rates = 60_000 * np.asarray(segments["bus_hours_lost"]) / np.asarray(segments["metres"])
    slow = np.flatnonzero(np.asarray(segments["stretch"].fill_null(_COLOURED + 1)) <= _COLOURED)
    slow = slow[np.argsort(rates[slow])]
    scale = graded([0, np.quantile(rates[slow], 0.97)], " bus-min a km a day")
    rows = segments.take(slow).select(["name", "routes", "bus_hours_lost"]).to_pylist()
    tips = [
        f"{row['name']}\nRoutes {', '.join(row['routes'])}: "
        f"{60 * row['bus_hours_lost']:.0f} bus-minutes lost a day"
        for row in rows
    ]
    coloured = line_columns([_aside(lines[own], gap) for own in slow], gap / 5)
    coloured |= {"line_color": [scale.colour(rate) for rate in rates[slow]]}
    middles = [_aside(placed(frame, np.array(one.line)), 7 * gap) for one in ranked.values()]
    tags = np.array([xy[len(xy) // 2] for xy in middles])
    marks = {"x": tags[:, 0], "y": tags[:, 1]}
    layers = [
        layer("multi_line", line_columns(lines, gap / 5), line_color=UNKNOWN, line_width=1),
        layer("multi_line", coloured, tips, line_width=4, line_cap="round", line_join="round"),
        layer(
            "scatter",
            marks,
            [one.name for one in ranked.values()],
            size=18,
            fill_color=INK,
            line_color="white",
        ),
        labels(tags, list(map(str, ranked)), text_color="white"),
        *scale_bar(everything, frame),
    ]
    legend = [
        *scale.legend,
        ("dot", INK, "rank; colours lie to the right of the way that buses go"),
    ]
    return map_chart("Time lost", layers, legend, [], everything, frame)


def _aside(xy: Floats, gap: float) -> Floats:
    east, north = unit(xy[-1] - xy[0])
    return xy + gap * np.array([north, -east])
