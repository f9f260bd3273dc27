"""The command line, as a user starts it."""

import re
import subprocess
import sys


def avlflow(*arguments, cwd=None):
    command = [sys.executable, "-m", "avlflow", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, cwd=cwd, check=False)


def steps_run(out):
    """The rules that the last run into `out` started, less the targets."""
    started = re.findall(r"^(?:local)?rule (\w+):", (out / "logs/snakemake.log").read_text(), re.MULTILINE)
    return set(started) - {"all", "datasets"}
