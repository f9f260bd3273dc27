"""Results that no rule can declare, since the data decides whether they exist and what they are called.

A script returns their paths. They are then treated as Snakemake treats outputs: removed before the
step runs again, and made again if they go missing.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from avlflow.files import read_json, write_json


class Extras:
    """The list that one step keeps in one folder."""

    def __init__(self, folder: str | Path, script: str) -> None:
        self._folder = Path(folder)
        self._path = self._folder / ".provenance" / f"{script}.extras"
        self._kept: dict[str, Any] = {"files": [], "losses": 0}
        if self._path.is_file():
            self._kept = read_json(self._path)

    @property
    def files(self) -> list[Path]:
        return [self._folder / name for name in self._kept["files"]]

    @property
    def losses(self) -> int:
        """How often one has gone missing. It is among the job's params, so a loss reruns the job."""
        return int(self._kept["losses"]) + (not all(path.exists() for path in self.files))

    def keep(self, files: Sequence[Path], losses: int) -> None:
        """Note what the step has just written."""
        if files or self._path.is_file():
            names = [path.relative_to(self._folder).as_posix() for path in files]
            write_json(self._path, {"files": names, "losses": losses})
