"""Compiling loops with numba, with a cache that many jobs can fill at once.

`cache=True` finds the folder and decides what is stored. Numba has no public way to say how the
files are named or when they are stale, so `_FilesByKey` replaces that one private part. Nothing
else in avlflow touches numba's internals, and pyproject.toml caps its version for this reason.
"""

import hashlib
import inspect
import os
import pickle
import stat
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.extending import is_jitted

from avlflow.errors import InputError

# For the parts of a kernel, which are stored within it and not on their own.
inlined = numba.njit(forceinline=True, error_model="numpy")


def cached(**options: Any) -> Callable[[Any], Any]:
    """`numba.njit(cache=True)`, safe against races, damaged files and changes in other modules."""

    def decorate(function: Any) -> Any:
        kernel = _with_cache(function, options)
        if kernel is None and _use_temporary_folder():
            kernel = _with_cache(function, options)
        return kernel or numba.njit(**options)(function)

    return decorate


def _with_cache(function: Any, options: dict[str, Any]) -> Any:
    try:
        kernel: Any = numba.njit(cache=True, **options)(function)
    except RuntimeError:  # neither the package nor the home is writable
        return None
    if kernel is not function:  # which it is under NUMBA_DISABLE_JIT
        try:
            kernel._cache._cache_file = _FilesByKey(kernel._cache._cache_file, function)
        except AttributeError:
            raise InputError(
                f"numba {numba.__version__} keeps its cache in a way that avlflow does not know; "
                "reinstall avlflow with pip, which picks a version that it supports."
            ) from None
    return kernel


def _use_temporary_folder() -> bool:
    """Cached code is run as it is found, so the folder must be this user's alone."""
    try:
        folder = Path(tempfile.gettempdir(), f"avlflow-kernels-{os.getuid()}")
        folder.mkdir(mode=0o700, exist_ok=True)
        found = folder.lstat()
    except OSError:
        return False
    own = stat.S_ISDIR(found.st_mode) and found.st_uid == os.getuid()
    if private := own and not found.st_mode & 0o077:
        setattr(numba.config, "CACHE_DIR", str(folder))  # noqa: B010, as it is made at run time
    return private


def _ingredients(function: Any, seen: set[Any]) -> Iterator[bytes]:
    """What a kernel is compiled from: its file and constants, and those of all that it calls."""
    seen.add(function)
    yield Path(inspect.getfile(function)).read_bytes()
    names, scope = function.__code__.co_names, function.__globals__
    modules = [scope[name] for name in names if inspect.ismodule(scope.get(name))]
    for space in (scope, *map(vars, modules)):
        for value in (space[name] for name in names if name in space):
            if is_jitted(value) and value.py_func not in seen:
                yield from _ingredients(value.py_func, seen)
            elif isinstance(value, np.ndarray):
                yield value.tobytes()
            elif isinstance(value, int | float | str | tuple | np.generic | np.dtype):
                yield repr(value).encode()


class _FilesByKey:
    """One file for each version of the sources, signature and processor.

    Numba numbers its files and lists them in an index. Two jobs can then take the same number, and
    a job that is killed between the index and the file leaves old code under the new entry. Nor
    does numba notice a change in any file but the kernel's own.
    """

    def __init__(self, files: Any, function: Any) -> None:
        self._write, self._read, self.flush = files._save_data, files._load_data, files.flush
        self._stem, self._function = Path(files._index_name).stem, function
        self._loaded, self._sources = files._source_stamp, b""

    def _name(self, key: Any) -> str:
        if not self._sources:  # on first use, when all that the kernel calls has been defined
            self._sources = hashlib.sha256(b"".join(_ingredients(self._function, set()))).digest()
        version = repr((numba.__version__, self._loaded, self._sources, key))
        return f"{self._stem}.{hashlib.sha256(version.encode()).hexdigest()[:16]}.nbc"

    def save(self, key: Any, data: Any) -> None:
        with suppress(OSError):  # a full disk
            self._write(self._name(key), data)

    def load(self, key: Any) -> Any:
        try:
            return self._read(self._name(key))
        except (OSError, EOFError, pickle.UnpicklingError):
            return None
