"""A laid-out table as CSV, Markdown and LaTeX. Names from the config stay plain text in each."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

from avlflow.paper.layout import DASH, Grid, GridCell

_LATEX = {
    **{sign: "\\" + sign for sign in "&%$#_{}"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"},
    **{"[": "{[}", "]": "{]}", "*": "{*}"},
    **{"λ": r"$\lambda$", "μ": r"$\mu$", "σ": r"$\sigma$", "θ": r"$\theta$", DASH: "---"},
}
_LATEX_NEEDS = r"% Needs \usepackage{adjustbox,xcolor}."


def csv_text(text: str) -> str:
    """A spreadsheet would run a cell that starts like a formula, but not after an apostrophe."""
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text


def csv_lines(rows: Iterable[Sequence[object]]) -> str:
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows(rows)
    return buffer.getvalue()


def as_csv(grid: Grid) -> str:
    return csv_lines(line for row in [*grid.heads, *grid.rows] for line in _csv_rows(row))


def _csv_rows(row: Sequence[GridCell]) -> Iterator[list[str]]:
    """Half-widths go in a row beneath, as in the paper, so that numbers stay numbers."""
    yield [entry.text if entry.number else csv_text(_one_line(entry.text)) for entry in row]
    if any(entry.half_width for entry in row):
        yield ["±", *(entry.half_width for entry in row[1:])]


def markdown_text(text: str) -> str:
    """Text on one line, with its markup escaped."""
    escaped = re.sub(r"[\\`*\[\]|$~]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", _one_line(text))
    return escaped.replace("&", "&amp;").replace("<", "&lt;")


def as_markdown(grid: Grid) -> str:
    columns = zip(*grid.heads, strict=True)
    head = [" ".join(markdown_text(entry.text) for entry in column).strip() for column in columns]
    rule = [":--"] * grid.stub + ["--:"] * (len(head) - grid.stub)
    body = [[_markdown_entry(entry) for entry in row] for row in grid.rows]
    lines = [f"| {' | '.join(row)} |" for row in (head, rule, *body)]
    caption = f"**{markdown_text(grid.title)}.** {markdown_text(grid.caption)}"
    return "\n".join([caption, "", *lines, ""])


def _markdown_entry(entry: GridCell) -> str:
    if entry.code:
        return f"`{entry.text}`"
    return markdown_text(entry.text) + (f" ± {entry.half_width}" if entry.half_width else "")


def latex_text(text: str) -> str:
    """Text on one line, with its special characters escaped."""
    return "".join(_LATEX.get(character, character) for character in _one_line(text))


def as_latex(grid: Grid) -> str:
    *spanning, head = grid.heads
    papers_number = latex_text(grid.title.removeprefix("Table "))
    columns = "l" * grid.stub + "|" * (len(head) > grid.stub) + "c" * (len(head) - grid.stub)
    lines = [
        _LATEX_NEEDS,
        r"\begin{table}",
        rf"\renewcommand{{\thetable}}{{{papers_number}}}",
        r"\centering",
        r"\adjustbox{max width=\linewidth}{%",
        r"\begin{tabular}{" + columns + "}",
        *(" & ".join(_latex_spans(row)) + r" \\" for row in spanning),
        " & ".join(map(_latex_entry, head)) + r" \\ \hline",
        *(" & ".join(map(_latex_entry, row)) + r" \\" for row in grid.rows),
        r"\end{tabular}}",
        rf"\caption{{{latex_text(grid.caption)}}}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"


def _latex_spans(row: Sequence[GridCell]) -> Iterator[str]:
    for entry, same in groupby(row):
        yield rf"\multicolumn{{{len(list(same))}}}{{c}}{{{latex_text(entry.text)}}}"


def _latex_entry(entry: GridCell) -> str:
    if entry.half_width:
        # Aligned at the top, so that a row's name stands beside its estimates.
        stacked = rf"${entry.text}$ \\[-1ex] $\scriptstyle\pm {entry.half_width}$"
        return r"\begin{tabular}[t]{@{}c@{}}" + stacked + r"\end{tabular}"
    if entry.number:
        return f"${entry.text}$"
    text = latex_text(entry.text)
    if entry.colour:
        return rf"{text}~\textcolor[HTML]{{{entry.colour[1:].upper()}}}{{\rule{{1.3ex}}{{1.3ex}}}}"
    return rf"\texttt{{{text}}}" if entry.code else text


def _one_line(text: str) -> str:
    return " ".join(text.split())


WRITERS = {".csv": as_csv, ".md": as_markdown, ".tex": as_latex}
