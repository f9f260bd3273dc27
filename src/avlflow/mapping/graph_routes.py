"""Candidate routes by the paper's method: the most frequent edge sequences between two termini."""

from collections import Counter
from collections.abc import Iterator
from itertools import chain, combinations

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.spatial import KDTree

from avlflow.arrays import Floats, Ints
from avlflow.mapping.cleaning import Fixes
from avlflow.mapping.graph import Graph
from avlflow.mapping.line import Line, lengths
from avlflow.mapping.nearness import distances

PEAKS = 3  # the busiest places that are tried as termini; one may be a depot or a jam
MAX_TRIPS = 40
NEAR = 40.0  # metres from a trip at which an edge costs twice its length


def graph_candidates(
    graph: Graph, fixes: Fixes, named: Floats | None, ends_only: bool
) -> Iterator[Line]:
    """The usual way there and back through the graph, for each likely pair of termini."""
    if len(graph.edges) == 0:
        return
    streets = _Streets(graph, fixes)
    if named is not None and len(named) == 2:
        pairs = [tuple(streets.nearest_nodes(named))]
    else:
        pairs = [] if ends_only else list(combinations(streets.busiest_nodes(), 2))
        pairs.append(streets.far_ends())
    for a, b in dict.fromkeys(pairs):
        out, back = streets.usual_path(a, b), streets.usual_path(b, a)
        if out and back:
            yield Line.through(graph.nodes[[*out[:-1], *back[:-1]]], closed=True)


def _both_ways(edges: Ints, nodes: int) -> tuple[csr_array, Ints]:
    """A matrix with an entry for each edge in each direction, and the edge of each entry."""
    pairs, entries = np.unique(np.vstack([edges, edges[:, ::-1]]), axis=0, return_index=True)
    rows, columns = pairs.T.astype(np.int32)
    matrix = csr_array((np.ones(len(pairs)), (rows, columns)), shape=(nodes, nodes))
    return matrix, entries % len(edges)


class _Streets:
    """The graph's longest connected part, and the pings that drove on it."""

    def __init__(self, graph: Graph, fixes: Fixes) -> None:
        self.nodes, self.fixes, self.joined = graph.nodes, fixes, fixes.followed()
        length = lengths(graph.segments[:, 1] - graph.segments[:, 0])
        whole, _ = _both_ways(graph.edges, len(self.nodes))
        part = connected_components(whole)[1][graph.edges[:, 0]]
        main = part == np.argmax(np.bincount(part, length))
        self.edges, self.length = graph.edges[main], length[main]
        self.middles = self.nodes[self.edges].mean(axis=1)
        self.matrix, self.entries = _both_ways(self.edges, len(self.nodes))

    def _cheapest(self, cost: Floats, start: int) -> tuple[Floats, Ints]:
        """The cost of reaching each node, and the node before it on the way."""
        self.matrix.data[:] = cost[self.entries]
        total, before = dijkstra(self.matrix, indices=start, return_predecessors=True)
        return total, before

    def nearest_nodes(self, points: Floats) -> list[int]:
        connected = np.unique(self.edges)
        return connected[KDTree(self.nodes[connected]).query(points)[1]].tolist()

    def busiest_nodes(self) -> list[int]:
        """Nodes of the edges with most time spent per length, well apart."""
        distance, edge = KDTree(self.middles).query(self.fixes.xy)
        seconds = np.diff(self.fixes.time, append=self.fixes.time[-1]) * self.joined
        spent = np.bincount(edge, seconds * (distance < self.length[edge] + 100), len(self.edges))
        pace = spent / np.maximum(self.length, 100)
        apart = 0.2 * np.ptp(self.middles, axis=0).max()
        places: list[Floats] = []
        while len(places) < PEAKS and pace.max() > 0:
            busiest = int(np.argmax(pace))
            places.append(np.median(self.fixes.xy[edge == busiest], axis=0))
            pace[lengths(self.middles - self.middles[busiest]) <= apart] = 0
        return self.nearest_nodes(np.array(places)) if places else []

    def far_ends(self) -> tuple[int, int]:
        ends = [int(self.edges[0, 0])]
        for _ in range(2):
            distance = self._cheapest(self.length, ends[-1])[0]
            ends.append(int(np.argmax(np.where(np.isfinite(distance), distance, -1))))
        return ends[1], ends[2]

    def usual_path(self, start: int, end: int) -> tuple[int, ...]:
        trips = self._trips(start, end)
        sample = trips[:: 1 + len(trips) // MAX_TRIPS]
        paths = Counter(self._path_along(trip, start, end) for trip in sample)
        # Where every trip differs in some detail, the usual one is made of the most used edges.
        use = np.bincount(np.fromiter(chain.from_iterable(paths.elements()), int))
        return max(paths, key=lambda path: (paths[path], use[list(path)].mean()), default=())

    def _trips(self, start: int, end: int) -> list[Floats]:
        """The pings of each run from the last one near `start` to the first one near `end`."""
        radius = min(500.0, 0.15 * float(lengths(self.nodes[start] - self.nodes[end])))
        at_start = lengths(self.fixes.xy - self.nodes[start]) < radius
        at_end = lengths(self.fixes.xy - self.nodes[end]) < radius
        visits: Ints = np.flatnonzero(at_start | at_end)
        leaves, arrives = visits[:-1], visits[1:]
        same_bus = self.fixes.bus[leaves] == self.fixes.bus[arrives]
        spell = np.r_[0, np.cumsum(np.diff(self.fixes.time) > 1200)]
        unbroken = spell[leaves] == spell[arrives]
        trips = at_start[leaves] & at_end[arrives] & same_bus & unbroken
        ends = zip(leaves[trips], arrives[trips], strict=True)
        return [self.fixes.xy[first : last + 1] for first, last in ends]

    def _path_along(self, trip: Floats, start: int, end: int) -> tuple[int, ...]:
        line = Line.through(trip, closed=False)
        miss = distances(self.middles, line.at(np.linspace(0, line.length, 1500)))
        cost = self.length * (1 + (miss / NEAR) ** 2)
        before = self._cheapest(cost, start)[1].tolist()
        path = [end]
        while path[-1] != start:
            path.append(before[path[-1]])
        return tuple(reversed(path))
