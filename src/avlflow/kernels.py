"""Compiling loops with numba, with a cache that many jobs can fill at once, and that never causes a failure."""

import hashlib
import os
import pickle
import stat
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import IndexDataCacheFile


def cached(**options: Any) -> Callable[[Any], Any]:
    """`numba.njit(cache=True)`, made safe."""

    def decorate(function: Any) -> Any:
        kernel: Any = numba.njit(**options)(function)
        if _enable_caching(kernel) or (_use_temporary_folder() and _enable_caching(kernel)):
            with suppress(AttributeError):  # a numba that keeps its cache in another way is left to it
                kernel._cache._cache_file = _FilesByKey(kernel._cache._cache_file)
        return kernel

    return decorate


def _enable_caching(kernel: Any) -> bool:
    try:
        kernel.enable_caching()
    except (RuntimeError, AttributeError):  # neither the package nor the home is writable; or compiling is switched off
        return False
    return True


def _use_temporary_folder() -> bool:
    """Cached code is run as it is found, so the folder must be this user's alone."""
    try:
        folder = Path(tempfile.gettempdir(), f"avlflow-kernels-{os.getuid()}")
        folder.mkdir(mode=0o700, exist_ok=True)
        found = folder.lstat()
    except OSError:
        return False
    if private := stat.S_ISDIR(found.st_mode) and found.st_uid == os.getuid() and not found.st_mode & 0o077:
        setattr(numba.config, "CACHE_DIR", str(folder))  # noqa: B010, as the module makes its names at run time
    return private


class _FilesByKey:
    """One file for each version of the source, signature and processor.

    Numba numbers its files and lists them in an index. Two jobs on different processors can then take the same number,
    and a job that is killed between the index and the file leaves the old source's code under the new one's entry.
    """

    def __init__(self, files: IndexDataCacheFile) -> None:
        self._write, self._read, self.flush = files._save_data, files._load_data, files.flush
        self._stem, self._source = Path(files._index_name).stem, (numba.__version__, files._source_stamp)

    def _name(self, key: Any) -> str:
        return f"{self._stem}.{hashlib.sha256(repr((self._source, key)).encode()).hexdigest()[:16]}.nbc"

    def save(self, key: Any, data: Any) -> None:
        with suppress(OSError):  # a full disk
            self._write(self._name(key), data)

    def load(self, key: Any) -> Any:
        try:
            return self._read(self._name(key))
        except (OSError, EOFError, pickle.UnpicklingError):
            return None
