"""Paths, helpers, and the rule that every step inherits from."""

import warnings

from avlflow.workflow.baselines import Baselines
from avlflow.workflow.plan import whole
from avlflow.workflow.workers import start_early, work

# Snakemake's own, and harmless: under --report it gives up on the `input.size_mb` below.
warnings.filterwarnings("ignore", "coroutine .*sizes' was never awaited")

start_early()

DATASET = plan.root + "datasets/{dataset}"
SERVICE = plan.root + "{service}"
after, script = plan.after, plan.script
baselines = Baselines(plan)
baseline, learnt = baselines.baseline, baselines.learnt


wildcard_constraints:
    dataset=r"[^/]+",
    service=r"(?!(?:paper|sweeps|datasets|logs)/)[^/]+(?:/variants/[0-9a-f]+)?(?:/baseline)?",


def needs(mem_mb=1000, minutes=10, per_input_mb=0):
    """A rule's resources. They grow with its input, and with each retry."""
    fixed = lambda wildcards, attempt: mem_mb * attempt
    growing = lambda wildcards, input, attempt: int(mem_mb + per_input_mb * input.size_mb) * attempt
    return {
        "mem_mb": growing if per_input_mb else fixed,
        "runtime": lambda wildcards, attempt: minutes * attempt,
    }


def shown(path, caption, category="{service}", label=None):
    """An output that `snakemake --report` includes."""
    labels = {"result": label or caption.replace("_", " ")}
    return report(path, caption=f"captions/{caption}.rst", category=category, labels=labels)


rule step:
    """Hand a job to a worker process, which runs the script that the params name."""
    resources:
        **needs(),
    run:
        work(params.job, input, output, wildcards, plan.root)
