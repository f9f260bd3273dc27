from typing import Any

from avlflow.mapping.graph import read_graph
from avlflow.mapping.inference import find_route
from avlflow.mapping.route import write_route
from avlflow.mapping.settings import RouteSettings
from avlflow.tracks.track import read_sample
from avlflow.workflow.jobs import Files


def main(inputs: Files, outputs: Files, route: RouteSettings, match: dict[str, Any]) -> None:
    track, graph = read_sample(inputs.track), read_graph(inputs.graph)
    write_route(outputs.route, find_route(track, graph, route, **match))
