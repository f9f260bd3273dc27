"""Running a user's holding rule. This is the one module that executes a user's code.

Compiled or not, the rule becomes a C function, and the kernel is handed its address. So the kernel
is compiled once for all rules.
"""

import ctypes
import inspect
import sys
import traceback
import warnings
from collections import namedtuple
from collections.abc import Callable, Mapping
from functools import lru_cache
from numbers import Real
from types import FrameType, FunctionType, ModuleType, SimpleNamespace
from typing import Any, cast

import numba
import numpy as np

from avlflow.errors import InputError, suggestion
from avlflow.simulation.records import SIGHT, Records
from avlflow.simulation.rule_files import RuleSource
from avlflow.simulation.strategy import LONGEST_HOLD

_SIGNATURE = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_void_p, ctypes.c_void_p)
_Bus = cast(Any, namedtuple)("bus", SIGHT.names)
_MODULE = "avlflow_holding_rule"


class SlowRuleWarning(UserWarning):
    """Numba cannot compile a holding rule, so it runs as plain Python."""


class OwnRule:
    """A rule with its parameters, for one run. The kernel writes each bus into `sight`."""

    def __init__(self, source: RuleSource, params: Mapping[str, Any], thetas: list[float]) -> None:
        """`thetas` has one for each patch, or is empty if the model gives no `theta`."""
        self._source = source
        self.sight: Records = np.zeros(1, SIGHT)
        self._params = [{"theta": theta, **params} for theta in thetas] or [dict(params)]
        source.expect(self._params[0])
        self._plain: Callable[..., Any] | None = None
        self._error: BaseException | None = None
        self._packed = _packed(self._params)
        compiled: Any = "a parameter is not a number, a truth value or a list of numbers"
        if self._packed is not None:
            compiled = _compiled(source, self._packed.dtype, len(self._packed))
        self.note: str | None = None
        if isinstance(compiled, str):
            self.note = (
                f"The rule {source.path.name}:{source.name} runs as plain Python, "
                f"many times slower, since numba cannot compile it: {compiled}."
            )
            # Loaded afresh, so that nothing which it remembers passes from one run to the next.
            self._plain = _loaded(source)
        self._namespaces = [SimpleNamespace(**own) for own in self._params]
        self._callback = _SIGNATURE(self._interpreted) if self.note else compiled.ctypes

    def attach(self, review: Records) -> None:
        """Tell the kernel where the function and its arguments are."""
        if self.note:
            warnings.warn(self.note, SlowRuleWarning, stacklevel=1)
        review["own_rule"] = ctypes.cast(self._callback, ctypes.c_void_p).value
        review["own_sight"] = self.sight.ctypes.data
        review["own_params"] = 0 if self._packed is None else self._packed.ctypes.data

    def _call(self) -> Any:
        assert self._plain
        bus = _Bus._make(self.sight.item())
        return self._plain(bus, self._namespaces[(bus.patch - 1) % len(self._namespaces)])

    def _interpreted(self, *_: int) -> float:
        try:
            hold = self._call()
            return float(hold) if type(hold) is float or _is_number(hold) else np.nan
        except BaseException as error:  # nothing can be raised through the kernel, not even Ctrl-C
            self._error = error
            return np.nan

    def failure(self) -> BaseException:
        """Why the last answer was no hold. Compiled code cannot tell, so Python repeats the call."""
        self._plain = self._plain or _loaded(self._source)
        line, hold, profiler = 1, None, sys.getprofile()

        def note_return(frame: FrameType, event: str, _: Any) -> None:
            nonlocal line
            if event == "return" and frame.f_code.co_filename == str(self._source.path):
                line = frame.f_lineno

        if self._error is None:
            sys.setprofile(note_return)
            try:
                hold = self._call()
            except (Exception, SystemExit) as error:
                self._error = error
            finally:
                sys.setprofile(profiler)
        bus = _Bus._make(self.sight.item())
        seen = f"time={bus.time:.0f}, patch={bus.patch}, ahead={bus.ahead:.0f}"
        if isinstance(self._error, KeyboardInterrupt):
            return self._error
        if self._error:
            return _raised(self._source, self._error, f" for a bus with {seen}")
        shown = f"{hold:g}" if isinstance(hold, float) else repr(hold)
        sound = _is_number(hold) and 0 <= hold <= LONGEST_HOLD  # type: ignore[operator]
        return InputError(
            f"{self._source.path}, line {line}: the rule returned {'no hold' if sound else shown} "
            f"for a bus with {seen}; return seconds from 0 to {LONGEST_HOLD}, as max(0.0, ...) does."
        )


def _is_number(value: Any) -> bool:
    return isinstance(value, Real | np.bool_)


def _raised(source: RuleSource, error: BaseException, when: str) -> InputError:
    frames = traceback.extract_tb(error.__traceback__)
    lines = [frame.lineno for frame in frames if frame.filename == str(source.path)]
    line = lines[-1] if lines else getattr(error, "lineno", 1)
    fix = "correct the rule."
    if isinstance(error, AttributeError) and isinstance(error.obj, _Bus):
        fix = suggestion(str(error.name), _Bus._fields)
    return InputError(f"{source.path}, line {line}: {type(error).__name__} ({error}){when}; {fix}")


def _loaded(source: RuleSource) -> Any:
    """Run the file, and give its function."""
    module = sys.modules[_MODULE] = ModuleType(_MODULE)  # dataclasses look themselves up there
    module.__file__, tree = str(source.path), source.tree
    try:
        exec(compile(tree, str(source.path), "exec"), vars(module))
    except (Exception, SystemExit) as error:
        raise _raised(source, error, "") from None
    function = getattr(module, source.name, None)
    if not callable(function):
        names = [name for name, value in vars(module).items() if inspect.isfunction(value)]
        hint = suggestion(source.name, names)
        raise InputError(f"{source.path} has no function '{source.name}'; {hint}")
    try:
        inspect.signature(function).bind("bus", "p")
    except (TypeError, ValueError):
        line = function.__code__.co_firstlineno if inspect.isfunction(function) else 1
        raise InputError(
            f"{source.path}, line {line}: a rule takes two arguments; write {source.name}(bus, p)."
        ) from None
    return function


def _packed(params: list[dict[str, Any]]) -> Records:
    """As records that compiled code can read, or None if they cannot be."""
    try:
        arrays = {name: np.asarray(value) for name, value in params[0].items()}
    except ValueError:  # lists of different lengths
        return None
    if any(array.dtype.kind not in "bif" for array in arrays.values()):
        return None
    fields = [(name, array.dtype, array.shape) for name, array in arrays.items()]
    dtype = np.dtype([*fields, (" ", "f8")], align=True)  # a record may not be empty
    return np.array([(*own.values(), 0) for own in params], dtype)


@lru_cache(maxsize=32)  # by the file's text, so an edit is never missed
def _compiled(source: RuleSource, params: np.dtype, count: int) -> Any:
    """The C function, or the reason why there is none. Parameters' values need no new one."""
    function = _loaded(source)
    if inspect.isfunction(function):
        function = _with_helpers(function)
    elif not numba.extending.is_jitted(function):
        return "it is not a plain function"

    def call(sight: Any, packed: Any) -> float:
        bus = numba.carray(sight, 1, SIGHT)[0]
        return function(bus, numba.carray(packed, count, params)[(bus.patch - 1) % count])

    def guarded(sight: Any, packed: Any) -> float:
        try:
            return float(jitted(sight, packed))
        except Exception:
            return np.nan

    try:
        with warnings.catch_warnings(action="ignore"):
            signature = "float64(voidptr, voidptr)"
            bare: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}  # quicker
            jitted = numba.njit(signature, **bare)(call)
            return numba.cfunc(signature)(guarded)
    except Exception as error:  # numba's are of many kinds
        lines = (line.strip() for line in str(error).splitlines())
        told = (line for line in lines if line and not line.startswith("Failed in"))
        return (
            next(told, type(error).__name__).split(". ")[0].split(": Cannot")[0].rstrip(".:")[:160]
        )


def _with_helpers(function: FunctionType) -> Any:
    """The function for numba, along with the others of its file, which it may call."""
    jit = numba.njit(boundscheck=True)
    scope = function.__globals__
    for name, value in list(scope.items()):
        if inspect.isfunction(value) and value.__globals__ is scope:
            scope[name] = jit(value)
    return jit(function)
