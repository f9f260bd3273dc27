"""A service's directed route, and its file."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from avlflow.mapping.line import Line
from avlflow.mapping.termini import Terminus
from avlflow.tables import read_metadata, read_table, write_table


@dataclass(frozen=True)
class Route:
    """The line starts where the first terminus does. It is open for data of one direction only."""

    line: Line
    termini: tuple[Terminus, ...]
    method: str  # which kind of candidate won
    explained: float  # share of the distance driven that lies on the route
    supported: float  # share of the route that a fair number of buses drove
    laps: float  # passes over a typical stretch
    spacing: float  # metres of route for each ping of a moving bus on it


def write_route(path: str | Path, route: Route) -> None:
    write_table(
        path,
        {"x": route.line.xy[:, 0], "y": route.line.xy[:, 1]},
        closed=route.line.closed,
        termini=[list(map(float, terminus)) for terminus in route.termini],
        method=route.method,
        explained=route.explained,
        supported=route.supported,
        laps=route.laps,
        spacing=route.spacing,
    )


def read_route(path: str | Path) -> Route:
    table, about = read_table(path), read_metadata(path)
    return Route(
        Line(np.column_stack([table["x"], table["y"]]), about["closed"]),
        tuple(Terminus(*terminus) for terminus in about["termini"]),
        *(about[key] for key in ("method", "explained", "supported", "laps", "spacing")),
    )
