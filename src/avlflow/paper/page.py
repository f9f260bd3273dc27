"""The reproduction as a page to read."""

from collections.abc import Mapping
from itertools import pairwise
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import jinja2
from markdown_it import MarkdownIt
from markupsafe import Markup

from avlflow.paper.formats import as_markdown, markdown_text
from avlflow.paper.layout import Grid, GridCell
from avlflow.report.page import embedded, render


def markdown_page(findings: Mapping[str, Any], captions: Mapping[str, Mapping[str, str]]) -> str:
    """`captions` holds each figure's title and caption, by the name of its files."""
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    templates.filters |= {
        "text": markdown_text,
        "table": lambda grid: as_markdown(_grid(grid)),
        "signed": _signed,
    }
    return templates.get_template("reproduction.md.jinja").render(**findings, figures=captions)


def html_page(markdown: str, folder: Path) -> str:
    """The same page in the reports' style, with the pictures from `folder` inside it."""
    parser = MarkdownIt("js-default")  # has tables, and leaves any HTML in the text as text
    tokens = parser.parse(markdown)
    headings = []
    for before, token in pairwise(tokens):
        if before.type == "heading_open" and before.tag == "h2":
            headings.append("".join(part.content for part in token.children or ()))
            before.attrs["id"] = f"part-{len(headings)}"
        for image in (part for part in token.children or () if part.type == "image"):
            image.attrs["src"] = embedded(folder / unquote(str(image.attrs["src"])), 1200)
    body = parser.renderer.render(tokens, parser.options, {})
    body = body.replace("<table>", '<div class="wide"><table>')
    body = body.replace("</table>", "</table></div>")
    body = body.replace("± ", "±&nbsp;").replace("θ = ", "θ&nbsp;=&nbsp;")
    heading, _, rest = body.partition("</h1>")
    title = Markup(heading).striptags()
    return render("document.html", title=title, headings=headings, body=Markup(rest))


def _grid(data: Mapping[str, Any]) -> Grid:
    heads = [[GridCell(**entry) for entry in row] for row in data["heads"]]
    rows = [[GridCell(**entry) for entry in row] for row in data["rows"]]
    return Grid(data["title"], data["caption"], heads, rows, data["stub"])


def _signed(value: float | None, decimals: int = 1) -> str:
    return "" if value is None else f"{value:+z.{decimals}f}".replace("-", "−")
