"""Folder names for things that the data or the user named."""

import hashlib
import re
from collections import Counter
from collections.abc import Iterable

UNNAMED = "service"  # for data that names no route
BASELINE_FOLDER = "baseline"  # within a service's: the logs of the baseline's days alone
KEPT = ".days"  # likewise: the days that have been measured

_SAFE = re.compile(r"[A-Za-z0-9]([A-Za-z0-9_.-]{0,58}[A-Za-z0-9_])?")
_RESERVED = re.compile(
    r"paper|logs|datasets|sweeps|network|results|.*\.(parquet|ya?ml|html|json|md|png|zip|csv)",
    re.IGNORECASE,
)


def folder_names(names: Iterable[str]) -> dict[str, str]:
    """A name stays as it is where every file system and shell takes it literally.

    Any other gets a distinct stand-in.
    """
    names = list(names)
    spellings = Counter(name.lower() for name in names)
    kept = {name for name in names if _is_safe(name) and spellings[name.lower()] == 1}
    return {name: name if name in kept else _stand_in(name) for name in names}


def _is_safe(name: str) -> bool:
    return bool(_SAFE.fullmatch(name)) and not _RESERVED.fullmatch(name)


def _stand_in(name: str) -> str:
    readable = "_".join(re.findall(r"[A-Za-z0-9]+", name))[:40] or "route"
    return f"{readable}-{hashlib.sha256(name.encode()).hexdigest()[:6]}"
