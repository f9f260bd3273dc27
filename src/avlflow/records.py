"""Typed results as JSON: frozen dataclasses of plain values, tuples, dicts and one another."""

import json
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from pydantic import TypeAdapter

from avlflow.files import read_json

Kind = TypeVar("Kind")

_adapter: Any = cache(TypeAdapter)


def plain(record: Any) -> Any:
    """For `write_json`. A NaN becomes None."""
    return json.loads(_adapter(type(record)).dump_json(record))


def typed(kind: type[Kind], data: Any) -> Kind:
    """The inverse of `plain`. Keys that the record has no field for are passed over."""
    record: Kind = _adapter(kind).validate_python(data)
    return record


def read_typed(kind: type[Kind], path: str | Path) -> Kind:
    """The record in a JSON file."""
    return typed(kind, read_json(path))
