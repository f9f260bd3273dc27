"""A PNG of each map-making step. Pillow draws them, since matplotlib would take longer to load than a step to run."""

from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFilter, ImageFont

from avlflow.files import atomic
from avlflow.mapping.graph import Graph
from avlflow.mapping.raster import Raster

INK, MARK = (20, 20, 20), (213, 94, 0)
LEGEND = 44  # pixels below the map
NARROWEST = 420


def draw_raster(path: str | Path, raster: Raster) -> None:
    _save(path, _grey(raster), raster)


def draw_skeleton(path: str | Path, skeleton: Raster, marks: Raster | None = None) -> None:
    # One-pixel lines vanish when the picture is scaled down.
    image = _grey(skeleton).filter(ImageFilter.MinFilter(3))
    if marks is not None:
        _dots(image, skeleton, skeleton.centres(np.argwhere(marks.darkness)), radius=4)
    _save(path, image, skeleton)


def draw_graph(path: str | Path, graph: Graph, paper: Raster) -> None:
    image = Image.new("RGB", paper.darkness.shape[::-1], "white")
    pen = ImageDraw.Draw(image)
    for segment in graph.segments:
        pen.line(_screen(paper, segment), INK, width=2)
    _dots(image, paper, graph.nodes, radius=3)
    _save(path, image, paper)


def _grey(raster: Raster) -> Image.Image:
    return Image.fromarray((255 * (1 - raster.darkness[::-1])).astype(np.uint8)).convert("RGB")


def _screen(raster: Raster, xy: np.ndarray) -> list[tuple[float, float]]:
    return [(column, len(raster.darkness) - 1 - row) for row, column in raster.cells(xy).tolist()]


def _dots(image: Image.Image, raster: Raster, xy: np.ndarray, radius: int) -> None:
    pen = ImageDraw.Draw(image)
    for x, y in _screen(raster, xy):
        pen.ellipse((x - radius, y - radius, x + radius, y + radius), MARK)


def _save(path: str | Path, image: Image.Image, raster: Raster) -> None:
    page = Image.new("RGB", (max(image.width, NARROWEST), image.height + LEGEND), "white")
    page.paste(image, ((page.width - image.width) // 2, 0))
    pen, font, base = ImageDraw.Draw(page), ImageFont.load_default(20), image.height + LEGEND // 2
    metres = 10 ** np.floor(np.log10(150 * raster.pixel))
    bar = 12 + metres / raster.pixel
    pen.line((12, base, bar, base), INK, width=4)
    label = f"{metres / 1000:g} km" + ("    Synthetic data" if raster.synthetic else "")
    pen.text((bar + 8, base), label, INK, font, anchor="lm")
    with atomic(path) as scratch:
        page.save(scratch, compress_level=3)
