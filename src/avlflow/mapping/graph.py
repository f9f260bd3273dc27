"""From a skeleton to a graph of straight edges."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

import numpy as np
import shapely
from scipy import ndimage
from skimage.measure import label, regionprops

from avlflow.arrays import Floats, Ints
from avlflow.mapping.line import lengths
from avlflow.mapping.raster import Raster
from avlflow.tables import read_metadata, read_table, write_table

Pixel = tuple[int, int]
_AROUND = [(row, column) for row in (-1, 0, 1) for column in (-1, 0, 1) if row or column]
_NEIGHBOURS = np.array([[1, 1, 1], [1, 0, 1], [1, 1, 1]])


@dataclass(frozen=True)
class Graph:
    """The streets of a skeleton, as straight edges."""

    nodes: Floats  # metres, shape (nodes, 2)
    edges: Ints  # pairs of nodes
    used: dict[str, float] = field(default_factory=dict)  # the map settings, derived ones too

    @classmethod
    def of_segments(cls, segments: Floats, used: dict[str, float]) -> "Graph":
        nodes, edges = np.unique(segments.reshape(-1, 2), axis=0, return_inverse=True)
        return cls(nodes, edges.reshape(-1, 2), used)

    @property
    def segments(self) -> Floats:
        return self.nodes[self.edges]


def crossings(skeleton: Raster) -> Raster:
    """The ends and crossings: pixels with neither two neighbours nor none."""
    alive = skeleton.darkness > 0
    neighbours = ndimage.convolve(alive.astype(np.uint8), _NEIGHBOURS, mode="constant")
    return skeleton.redrawn((alive & (neighbours != 0) & (neighbours != 2)).astype(np.float32))


def pruned_graph(
    skeleton: Raster, marks: Raster, tolerance: float | None = None, split: float | None = None
) -> Graph:
    """The skeleton's lines between the `marks`, simplified, with long edges cut into pieces."""
    tolerance = 1.5 * skeleton.pixel if tolerance is None else tolerance
    pieces = [np.empty((0, 2, 2))]
    for chain in _chains(_pixels(skeleton), _middles(marks)):
        line = shapely.linestrings(chain)
        simple = shapely.simplify(line, tolerance / skeleton.pixel, preserve_topology=False)
        points = skeleton.centres(shapely.get_coordinates(simple))
        pieces.append(np.stack([points[:-1], points[1:]], axis=1))
    segments = np.concatenate(pieces)
    segments = segments[lengths(segments[:, 1] - segments[:, 0]) > 0]
    median = float(np.median(lengths(segments[:, 1] - segments[:, 0]))) if len(segments) else 1.0
    split = split or max(1.0, median / 100)
    used = skeleton.used | {"tolerance": tolerance, "split": split}
    return Graph.of_segments(_split_long(segments, 2 * median, median / split), used)


def _pixels(raster: Raster) -> set[Pixel]:
    return {(row, column) for row, column in raster.inked().tolist()}


def _chains(alive: set[Pixel], middle: dict[Pixel, tuple[float, ...]]) -> Iterator[Floats]:
    """Runs of pixels between marks, touching marks being one at their middle; then bare loops."""
    marks = set(middle)
    todo = alive - marks
    beside_marks = [(mark, pixel) for mark in sorted(marks) for pixel in _around(mark, todo)]
    for before, pixel in [*beside_marks, *((pixel, pixel) for pixel in sorted(todo))]:
        if pixel not in todo:
            continue
        chain = [before, pixel]
        todo.remove(pixel)
        while ahead := _around(chain[-1], todo):
            chain.append(ahead[0])
            todo.remove(ahead[0])
        ends = [mark for mark in _around(chain[-1], marks) if mark != chain[-2]]
        chain.append(ends[0] if ends else before)
        yield np.array([middle.get(point, point) for point in chain], dtype=float)


def _around(pixel: Pixel, among: set[Pixel]) -> list[Pixel]:
    neighbours = [(pixel[0] + row, pixel[1] + column) for row, column in _AROUND]
    return [near for near in neighbours if near in among]


def _middles(marks: Raster) -> dict[Pixel, tuple[float, ...]]:
    """For each mark, the middle of the marks that it is joined to."""
    clusters = regionprops(label(marks.darkness > 0, connectivity=2))
    return {(row, column): c.centroid for c in clusters for row, column in c.coords.tolist()}


def _split_long(segments: Floats, longest: float, piece: float) -> Floats:
    result: list[tuple[Floats, Floats]] = []
    for start, end in segments:
        length = float(lengths(end - start))
        count = max(round(length / piece), 1) if length > longest else 1
        result += pairwise(np.linspace(start, end, 1 + count))
    return np.array(result).reshape(-1, 2, 2)


def write_graph(path: str | Path, graph: Graph) -> None:
    x0, y0, x1, y1 = graph.segments.reshape(-1, 4).T.copy()
    write_table(path, {"x0": x0, "y0": y0, "x1": x1, "y1": y1}, used=graph.used)


def read_graph(path: str | Path) -> Graph:
    segments = np.column_stack(read_table(path).columns)
    return Graph.of_segments(segments, read_metadata(path)["used"])
