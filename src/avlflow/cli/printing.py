"""Results in a few lines of plain text."""

import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from avlflow.report import wording
from avlflow.tables import read_table


def reading_lines(reading: dict[str, Any]) -> Iterator[str]:
    """What the reader assumed or passed over."""
    yield from (f"Note: {_printable(note)}" for note in reading["notes"])
    if skipped := reading["skipped"]:
        yield f"Note: {len(skipped)} file(s) skipped, which `avlflow inspect` lists. {_printable(skipped[0]['reason'])}"


def service_lines(summary: dict[str, Any], advice: dict[str, Any]) -> Iterator[str]:
    name = "with no name" if summary["service"] == wording.UNNAMED else _printable(summary["service"])
    yield f"Service {name}" + (" (synthetic data)" if summary["synthetic"] else "")
    for label, text in wording.findings(summary, advice):
        yield textwrap.fill(text, 110, initial_indent=f"{label:<11}", subsequent_indent=" " * 11)


def league_lines(path: Path) -> Iterator[str]:
    rows = read_table(path).to_pylist()
    width = max(7, *(len(_printable(row["service"])) for row in rows))
    yield f"{'service':<{width}}  status       km  buses  headway  worst EWT  verdict       notes"
    for row in rows:
        figures = ""
        if row["km"] is not None:
            verdict = (row["verdict"] or "") if row["frequent"] else "not frequent"
            worst = "" if row["worst_ewt"] is None else f"{row['worst_ewt']:.0f} s"
            figures = f"{row['km']:>6.1f} {row['buses'] or '':>6} {row['headway']:>6.0f} s {worst:>10}  {verdict}"
        notes = " ".join(filter(None, ["Synthetic data." if row["synthetic"] else "", row["reason"]]))
        yield f"{_printable(row['service']):<{width}}  {row['status']:<8} {figures:<49} {_printable(notes)}".rstrip()


def _printable(text: str) -> str:
    """Names come from the data, and must not be able to steer the terminal."""
    return "".join(letter if letter.isprintable() else "?" for letter in text)
