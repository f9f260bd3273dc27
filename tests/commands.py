"""The command line, as a user starts it."""

import re
import signal
import subprocess
import sys


def command(*arguments):
    return [sys.executable, "-m", "avlflow", *map(str, arguments)]


def avlflow(*arguments, status=0, **options):
    done = subprocess.run(
        command(*arguments), capture_output=True, text=True, check=False, **options
    )
    assert done.returncode == status, done.stdout + done.stderr
    return done


def started(*arguments):
    """As from a terminal, in a process group of its own. A script's background job would ignore Ctrl-C."""
    return subprocess.Popen(
        command(*arguments),
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )


def steps_run(out):
    """The rules that the last run into `out` started, less the targets."""
    started = re.findall(
        r"^(?:local)?rule (\w+):", (out / "logs/snakemake.log").read_text(), re.MULTILINE
    )
    return set(started) - {"all", "datasets"}
