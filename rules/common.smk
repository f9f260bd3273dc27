"""Paths and helpers that every rule uses."""

import warnings

from avlflow.workflow.code import code_hashes

# Snakemake's own, and harmless: under --report it gives up on the `input.size_mb` below.
warnings.filterwarnings("ignore", "coroutine .*sizes' was never awaited")

DATASET = plan.root + "datasets/{dataset}"
SERVICE = plan.root + "{service}"
LOGS = plan.root + "logs"
after, settings = plan.after, plan.settings


wildcard_constraints:
    dataset=r"[^/]+",
    service=r"(?!(?:paper|sweeps|datasets|logs)/)[^/]+(?:/variants/[0-9a-f]+)?",


def code(script, *data):
    """For a rule's params, so that it reruns when code that it uses has changed. Hashed only if the rule is needed."""
    return lambda wildcards: code_hashes(script, *data)


def needs(mem_mb=1000, minutes=10, per_input_mb=0):
    """A rule's resources. They grow with its input, and with each retry."""
    return {
        "mem_mb": lambda wildcards, input, attempt: int(mem_mb + per_input_mb * input.size_mb) * attempt,
        "runtime": lambda wildcards, attempt: minutes * attempt,
    }


def shown(path, caption, category="{service}", label=None):
    """An output that `snakemake --report` includes."""
    return report(path, caption=f"captions/{caption}.rst", category=category, labels={"result": label or caption.replace("_", " ")})
