"""Minimum-headway holding as a user would write it, for kernel.py."""

from typing import Any


def hold(bus: Any, p: Any) -> float:
    return max(0.0, p.theta - bus.ahead)


def slow(bus: Any, p: Any) -> float:
    """Numba cannot compile `vars`."""
    return max(0.0, vars(p)["theta"] - bus.ahead)
