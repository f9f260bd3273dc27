"""Which code a step runs, and its version. Snakemake itself does not notice a changed module."""

import hashlib
import json
import re
import subprocess
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from avlflow.home import HOME

PACKAGE = Path(__file__).resolve().parents[1]
LIBRARIES = (
    "snakemake numpy scipy scikit-image numba pyarrow pyproj shapely matplotlib lark pydantic"
)

# A pattern rather than the parser, because every cluster job reads the Snakefile again.
_IMPORT = re.compile(r"^\s*from avlflow((?:\.\w+)*) import (\([^)]*\)|.*)", re.MULTILINE)
# The files that a module reads as if they were its code.
_DATA = {
    "avlflow/checking/queries.py": "config/queries/*",
    "avlflow/report/page.py": "avlflow/report/templates/**/*",
    "avlflow/paper/layout.py": "config/queries/*",
    "avlflow/paper/page.py": "avlflow/paper/*.jinja",
}


def locate(name: str) -> Path:
    """A recorded name is `avlflow/...` within the package, or else from the workflow's top."""
    return PACKAGE.parent / name if name.startswith("avlflow/") else HOME / name


@cache
def code_hashes(script: str) -> dict[str, str]:
    """The SHA-256 of a rule's script, all modules that it comes to import, and their data."""
    found = [f"scripts/{script}.py"]
    for name in found:
        found += [module for module in _imports(name) if module not in found]
    for pattern in [_DATA[name] for name in found if name in _DATA]:
        top = PACKAGE.parent if pattern.startswith("avlflow/") else HOME
        found += [path.relative_to(top).as_posix() for path in top.glob(pattern) if path.is_file()]
    return {name: _hash(name) for name in sorted(found)}


@cache
def code_digest(script: str) -> str:
    """Changes when any of `code_hashes` does."""
    return hashlib.sha256(repr(code_hashes(script)).encode()).hexdigest()[:16]


@cache
def _hash(name: str) -> str:
    return hashlib.sha256(locate(name).read_bytes()).hexdigest()


@cache
def _imports(name: str) -> tuple[str, ...]:
    modules = []
    text = locate(name).read_text(encoding="utf-8")
    for package, members in _IMPORT.findall(text):
        stem = "avlflow" + package.replace(".", "/")
        modules += [f"{stem}.py", f"{stem}/__init__.py"] if package else []
        modules += [f"{stem}/{member}.py" for member in re.findall(r"\w+", members)]
    return tuple(module for module in dict.fromkeys(modules) if locate(module).is_file())


@cache
def versions() -> dict[str, Any]:
    """The versions of avlflow and its libraries, and the commit if it is known."""
    commit, dirty = _commit()
    libraries = {name: metadata.version(name) for name in LIBRARIES.split()}
    return {
        "avlflow": metadata.version("avlflow"),
        "commit": commit,
        "dirty": dirty,
        "libraries": libraries,
    }


def _commit() -> tuple[str | None, bool | None]:
    if not (HOME / ".git").exists():
        origin = json.loads(metadata.distribution("avlflow").read_text("direct_url.json") or "{}")
        commit = origin.get("vcs_info", {}).get("commit_id")
        return commit, False if commit else None
    try:
        return _git("rev-parse", "HEAD"), bool(_git("status", "--porcelain"))
    except (OSError, subprocess.CalledProcessError):
        return None, None


def _git(*arguments: str) -> str:
    command = ["git", "--no-optional-locks", "-C", str(HOME), *arguments]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()
