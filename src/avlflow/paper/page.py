"""The reproduction as a page to read."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import jinja2

from avlflow.paper.formats import as_markdown, markdown_text
from avlflow.paper.layout import Entry, Grid


def markdown_page(findings: Mapping[str, Any], captions: Mapping[str, Mapping[str, str]]) -> str:
    """`captions` holds each figure's title and caption, by the name of its files."""
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    templates.filters |= {"text": markdown_text, "table": lambda grid: as_markdown(_grid(grid)), "signed": _signed}
    return templates.get_template("reproduction.md.jinja").render(**findings, figures=captions)


def _grid(data: Mapping[str, Any]) -> Grid:
    heads, rows = ([[Entry(**entry) for entry in row] for row in data[part]] for part in ("heads", "rows"))
    return Grid(data["title"], data["caption"], heads, rows, data["stub"])


def _signed(value: float | None, decimals: int = 1) -> str:
    return "" if value is None else f"{value:+z.{decimals}f}".replace("-", "−")
