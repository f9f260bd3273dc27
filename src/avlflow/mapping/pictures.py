"""A PNG of each map-making step, drawn pixel for pixel."""

from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from avlflow.files import atomic
from avlflow.mapping.graph import Graph
from avlflow.mapping.raster import Raster

# A byte a pixel packs far faster than three: the palette is the greys, but for one colour.
BLACK, MARK, INK, WHITE = 0, 1, 20, 255
PALETTE = [part for grey in range(256) for part in ((213, 94, 0) if grey == MARK else (grey,) * 3)]
LEGEND = 44  # pixels below the map
NARROWEST = 420


def draw_raster(path: str | Path, raster: Raster) -> None:
    grey = (WHITE * (1 - raster.darkness[::-1])).astype(np.uint8)
    grey[grey == MARK] = BLACK
    _save(path, Image.fromarray(grey), raster)


def draw_skeleton(path: str | Path, skeleton: Raster, marks: Raster | None = None) -> None:
    # One-pixel lines vanish when the picture is scaled down.
    thick = np.full(np.add(skeleton.darkness.shape, 2), WHITE, np.uint8)
    rows, columns = skeleton.inked().T
    for down, right in np.ndindex(3, 3):
        thick[rows + down, columns + right] = BLACK
    image = Image.fromarray(thick[-2:0:-1, 1:-1])
    if marks is not None:
        _dots(image, skeleton, skeleton.centres(marks.inked()), radius=4)
    _save(path, image, skeleton)


def draw_graph(path: str | Path, graph: Graph, paper: Raster) -> None:
    image = Image.new("L", paper.darkness.shape[::-1], WHITE)
    pen = ImageDraw.Draw(image)
    nodes = _screen(paper, graph.nodes)
    for start, end in graph.edges.tolist():
        pen.line([nodes[start], nodes[end]], INK, width=2)
    _dots(image, paper, graph.nodes, radius=3)
    _save(path, image, paper)


def _screen(raster: Raster, xy: np.ndarray) -> list[tuple[float, float]]:
    return [(column, len(raster.darkness) - 1 - row) for row, column in raster.cells(xy).tolist()]


def _dots(image: Image.Image, raster: Raster, xy: np.ndarray, radius: int) -> None:
    pen = ImageDraw.Draw(image)
    for x, y in _screen(raster, xy):
        pen.ellipse((x - radius, y - radius, x + radius, y + radius), MARK)


def _save(path: str | Path, image: Image.Image, raster: Raster) -> None:
    page = Image.new("L", (max(image.width, NARROWEST), image.height + LEGEND), WHITE)
    page.paste(image, ((page.width - image.width) // 2, 0))
    pen, font, base = ImageDraw.Draw(page), ImageFont.load_default(20), image.height + LEGEND // 2
    metres = 10 ** np.floor(np.log10(150 * raster.pixel))
    bar = 12 + metres / raster.pixel
    pen.line((12, base, bar, base), INK, width=4)
    label = f"{metres / 1000:g} km" + ("    Synthetic data" if raster.synthetic else "")
    pen.text((bar + 8, base), label, INK, font, anchor="lm")
    page.putpalette(PALETTE)
    with atomic(path) as scratch:
        page.save(scratch, compress_level=3)
