"""What pages are made of. templates/blocks.html has a macro for each kind, and escapes all text."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from avlflow.checking.results import Verdict
from avlflow.headways.limits import Measured
from avlflow.report.charts import Chart, Key
from avlflow.report.wording.answer import Point
from avlflow.report.wording.standard import OUTCOMES, RESULTS

DASH = "\N{EN DASH}"  # for a number that is unknown


class Block:
    """A part of a section."""


@dataclass(frozen=True)
class Section:
    """A part of a page. The opening one has no title."""

    id: str
    title: str
    short: str  # for the list of contents
    blocks: Sequence[Block]
    scope: str | None = None  # the periods that it is about, if its blocks do not show that

    @property
    def about(self) -> str:
        """For beside its title, on a page with several periods."""
        follows = any(isinstance(block, ByPeriod) for block in self.blocks)
        return (
            ("the chosen period" if follows else "all periods")
            if self.scope is None
            else self.scope
        )


@dataclass(frozen=True)
class Text(Block):
    """A paragraph."""

    text: str
    style: Literal["", "muted", "notice"] = ""
    lead: str = ""  # goes first, in bold
    link: tuple[str, str] | None = None  # goes last: its text, and where it leads


@dataclass(frozen=True)
class Heading(Block):
    """Within a section."""

    text: str


@dataclass(frozen=True)
class Banner(Block):
    """A page's main finding, in the colour of its verdict."""

    title: str
    text: str
    verdict: Measured | None = None


@dataclass(frozen=True)
class Points(Block):
    """Questions and their answers."""

    points: Sequence[Point]


@dataclass(frozen=True)
class Cell:
    """One with a `value` sorts and downloads as that number, as it is shown, and any other as text."""

    text: str
    value: float | None = None
    style: str = ""  # classes of style.css
    link: str = ""
    paint: tuple[str, str] | None = None  # the colours of its ground and its text


@dataclass(frozen=True)
class View:
    """Some of a table's rows."""

    name: str
    rows: Sequence[int]


@dataclass(frozen=True)
class Table(Block):
    """It downloads as CSV. With `views`, a menu chooses the rows.

    A `stacked` one sorts too, and on a phone gives each cell a line.
    """

    name: str
    rows: Sequence[dict[str, Cell]]  # each by its columns' headings
    style: Literal["sortable", "stacked", "heat", "narrow"] = "sortable"
    views: Sequence[View] = ()
    legend: Sequence[Key] = ()

    @property
    def headings(self) -> dict[str, bool]:
        """Those of the columns that hold anything, and whether each is of numbers."""
        cells = [pair for row in self.rows for pair in row.items()]
        used = {name for name, cell in cells if self.style == "heat" or cell.text not in ("", DASH)}
        numeric = {name for name, cell in cells if cell.style == "n"}
        return {name: name in numeric for name, _ in cells if name in used}


@dataclass(frozen=True)
class Drawing(Block):
    """One chart, or several with a menu that is labelled `choice`."""

    charts: Sequence[Chart]
    description: str  # for those who cannot see it
    choice: str = ""


@dataclass(frozen=True)
class Picture(Block):
    """A ready-made one."""

    source: str  # as `page.embedded` gives it
    title: str
    caption: Sequence[str] = ()  # lines


@dataclass(frozen=True)
class Group(Block):
    """Blocks laid out together: in two columns, as a gallery, on one printed page, or in a box."""

    style: Literal["pair", "steps", "whole", "box"]
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Folded(Block):
    """Shown on request."""

    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Panel:
    """What is shown for some periods."""

    periods: Sequence[str]
    blocks: Sequence[Block]


@dataclass(frozen=True)
class ByPeriod(Block):
    """Panels, of which the page's menu of periods shows one."""

    panels: Sequence[Panel]
    chosen: str


def words(text: str | None, style: str = "") -> Cell:
    """A cell of text. The style `prose` gives it room to wrap."""
    return Cell(text or "", style=style if text else "")


def number(value: float | None, pattern: str = "z,.0f", scale: float = 1) -> Cell:
    """A cell of `value` times `scale`, or a dash if it is unknown."""
    if value is None or not math.isfinite(value):
        return Cell(DASH, style="n")
    shown = format(value * scale, pattern).replace("-", "\N{MINUS SIGN}")
    rounded = float(format(value * scale, pattern.replace(",", "")))
    return Cell(shown, int(rounded) if rounded.is_integer() else rounded, "n")


def minutes(seconds: float | None, pattern: str = "z,.1f") -> Cell:
    """For a column headed "(min)"."""
    return number(seconds, pattern, 1 / 60)


def share(value: float | None, pattern: str = "z.0f") -> Cell:
    """For a column headed "(%)"."""
    return number(value, pattern, 100)


def badge(verdict: Verdict | None) -> Cell:
    """A verdict, in its colour."""
    return Cell(OUTCOMES[verdict], style=f"outcome {verdict or ''}")


def result(measured: Measured | None, text: str = "") -> Cell:
    """What happened, in its colour."""
    return Cell(text or RESULTS[measured], style=f"outcome {measured or ''}")
