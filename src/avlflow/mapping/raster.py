"""A grey image laid over the plane, and its file."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from avlflow.arrays import Floats, Ints
from avlflow.tables import read_metadata, read_table, write_table


@dataclass(frozen=True)
class Raster:
    darkness: Floats  # from 0 to 1; rows run northwards
    west: float
    south: float
    pixel: float  # metres
    synthetic: bool = False
    # The map settings so far, derived ones too.
    used: dict[str, float] = field(default_factory=dict)

    def cells(self, xy: Floats) -> Ints:
        """Row and column of each point, which may lie outside."""
        return np.floor((xy[:, ::-1] - [self.south, self.west]) / self.pixel).astype(np.int64)

    def centres(self, cells: Ints) -> Floats:
        return (cells[:, ::-1] + 0.5) * self.pixel + [self.west, self.south]

    def inked(self) -> Ints:
        """Row and column of each pixel that is not blank."""
        return np.column_stack(np.divmod(np.flatnonzero(self.darkness > 0), self.darkness.shape[1]))

    def redrawn(self, darkness: Floats, **used: float) -> "Raster":
        added = {name: float(value) for name, value in used.items()}
        return replace(self, darkness=darkness, used=self.used | added)


def write_raster(path: str | Path, raster: Raster) -> None:
    row, column = raster.inked().T.copy()
    write_table(
        path,
        {"row": row, "column": column, "darkness": raster.darkness[row, column].astype(np.float32)},
        shape=raster.darkness.shape,
        corner=[raster.west, raster.south],
        pixel=raster.pixel,
        synthetic=raster.synthetic,
        used=raster.used,
    )


def read_raster(path: str | Path) -> Raster:
    table, about = read_table(path), read_metadata(path)
    darkness = np.zeros(about["shape"], np.float32)
    darkness[np.asarray(table["row"]), np.asarray(table["column"])] = table["darkness"]
    west, south = about["corner"]
    return Raster(darkness, west, south, about["pixel"], about["synthetic"], about["used"])
