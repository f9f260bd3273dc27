"""Users' files whose paths have braces.

Snakemake would take those for wildcards, so it is given a link instead.
"""

import hashlib
import os
from contextlib import suppress
from pathlib import Path

_FOLDER = Path(".snakemake/links")


def literal(path: str) -> str:
    """For a rule's input: a path to the same file that Snakemake takes as it is."""
    if "{" not in path and "}" not in path:
        return path
    link = _FOLDER / hashlib.sha256(os.fsencode(path)).hexdigest()[:16]
    _FOLDER.mkdir(parents=True, exist_ok=True)
    with suppress(FileExistsError):
        link.symlink_to(path)
    return str(link)


def original(path: str) -> str:
    """The path that `literal` was given."""
    return str(Path(path).readlink() if path.startswith(f"{_FOLDER}/") else path)
