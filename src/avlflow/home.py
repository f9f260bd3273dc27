"""Where the Snakefile, its rules and `config/` are: in an installed wheel, or atop the checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent

HOME = _PACKAGE / "_workflow" if (_PACKAGE / "_workflow").is_dir() else _PACKAGE.parents[1]
SNAKEFILE = str(HOME / "Snakefile")  # for a workflow that uses this one as a module
