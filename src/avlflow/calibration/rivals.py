"""The calibrated model with its rivals: other models that the data allows."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from avlflow.files import read_json, write_json
from avlflow.simulation.model import Model


@dataclass(frozen=True)
class Calibration:
    """The likeliest model, and others on which advice must hold too."""

    model: Model
    rivals: tuple[Model, ...] = ()


def write_rivals(path: str | Path, rivals: Sequence[Model]) -> None:
    """Write rivals.json: a list of models, each with the keys of a model file."""
    write_json(path, [rival.plain() for rival in rivals])


def read_rivals(path: str | Path) -> tuple[Model, ...]:
    """Read rivals.json."""
    return tuple(Model.parse(rival, str(path)) for rival in read_json(path))
