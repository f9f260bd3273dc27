"""A quicker start and end for the processes that avlflow owns. A notebook's is left alone."""

import atexit
import gc
import sys
from typing import Any


def collect_seldom() -> None:
    """Most objects come from imports, and searching them for garbage takes a quarter of a start."""
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)


def hide_pandas() -> None:
    """Where pandas happens to be installed, pyarrow would spend half a second on importing it."""
    sys.meta_path.insert(0, _NoPandas)


class _NoPandas:
    @staticmethod
    def find_spec(name: str, *_: Any) -> None:
        if name == "pandas":
            raise ModuleNotFoundError(name)
