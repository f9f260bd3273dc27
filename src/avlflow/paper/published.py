"""The figures that the paper printed."""

import csv
import math
from pathlib import Path
from typing import NamedTuple

from avlflow.errors import InputError

COLUMNS = ("table", "row", "quantity", "patch", "value", "half_width")


class Address(NamedTuple):
    """A cell's address."""

    table: str
    row: str  # empty except in a table of strategies
    quantity: str
    patch: int


class Printed(NamedTuple):
    """A cell as the paper printed it."""

    text: str  # as it stands in the file
    value: float | None  # None is the paper's dash: the event was never observed
    half_width: float | None


Published = dict[Address, Printed]


def read_published(path: str | Path) -> Published:
    with Path(path).open(newline="", encoding="utf-8-sig", errors="replace") as file:
        reader = csv.DictReader(file, restval="")
        if not set(COLUMNS) <= set(reader.fieldnames or ()):
            raise InputError(
                f"{path} should be comma-separated, with the columns {', '.join(COLUMNS)}."
            )
        published: Published = {}
        for line in reader:
            try:
                place = Address(line["table"], line["row"], line["quantity"], int(line["patch"]))
                value, half_width = _number(line["value"]), _number(line["half_width"])
                printed = Printed(line["value"].strip(), value, half_width)
            except ValueError:
                raise InputError(
                    f"{path}, line {reader.line_num}: patch, value and half_width should be "
                    "numbers; leave the value empty for a dash."
                ) from None
            if place in published:
                raise InputError(
                    f"{path}, line {reader.line_num} gives a cell for the second time; remove one."
                )
            published[place] = printed
    return published


def _number(text: str) -> float | None:
    if text.strip() and not math.isfinite(float(text)):
        raise ValueError(text)
    return float(text) if text.strip() else None
