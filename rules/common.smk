"""Paths, and the functions that rules use. Those of one file's rules stand together."""

import warnings

from avlflow.workflow.baselines import Baselines
from avlflow.workflow.plan import whole

# Snakemake's own, and harmless: under --report it gives up on the `input.size_mb` below.
warnings.filterwarnings("ignore", "coroutine .*sizes' was never awaited")

DATASET = f"{plan.root}datasets/{{dataset}}"
SERVICE = f"{plan.root}{{service}}"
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


# For pings.smk


def raw_files(wildcards):
    return plan.raw_files(wildcards.dataset, rules.generate.output.pings)


def reading(wildcards):
    return plan.reading(wildcards.dataset, rules.generate.output.pings).plain()


def if_by_date(output):
    """A dataset's output if all its services have a baseline, and else no file."""
    return lambda wildcards: expand(output, **wildcards)[0] if all(baselines.of_dataset(wildcards.dataset)) else []


def ingest_memory(wildcards, input, attempt):
    """A dataset that is kept by date is never held whole."""
    return (1000 + (0 if input.index_file else int(10 * input.size_mb))) * attempt


def service_rows(wildcards):
    """The whole dataset, or with a baseline its index; see avlflow/workflow/baselines.py."""
    if not baselines.has(wildcards):
        return {"dataset": plan.of_dataset(rules.ingest.output.pings)(wildcards)}
    index = plan.of_dataset(rules.days.output.index_file)(wildcards)
    return {"index_file": index if wildcards.service == whole(wildcards.service) else ancient(index)}


# For models.smk


def service_name(wildcards):
    return plan.names[whole(wildcards.service)]


def query_files(wildcards):
    return plan.query_files(wildcards.service)


# For sweeps.smk


def batches(wildcards):
    folder = f"{plan.root}{wildcards.sweep}batches"
    return [f"{folder}/{batch}.parquet" for batch in sweeps[wildcards.sweep].batches(folder, cores)]


def for_results(wildcards):
    return sweeps[wildcards.sweep].for_results()


def sweep_category(wildcards):
    return wildcards.sweep[:-1] or "sweep"


# For results.smk


def results_of(service):
    """Snakemake remakes a deleted file only if a target names it, so every one is named."""
    steps = MAPPING + MEASURING + TIMETABLED * plan.has_timetable(service) + MODELLING + TELLING
    steps += [rules.demand] * counting.has(service)
    named = [str(file).format(service=service) for step in steps for file in step.output]
    again = (FOR_A_BASELINE + TIMETABLED * plan.has_timetable(service)) * bool(plan.services[service].baseline)
    again += [rules.demand] * bool(again and counting.has(service))
    return named + [str(file).format(service=f"{service}/baseline") for step in again for file in step.output]


# For paper.smk


def of_studies(output):
    """A service's result for each service that is studied, in the order of `paper.services()`."""
    return expand(output, service=studied.values())


def fitted_model(wildcards):
    _, study, _, source = paper.tables()[wildcards.table]
    return expand(rules.fit.output.model, service=studied[study.service]) if source == "fitted" else []


def if_from_pings(output):
    """A result of a table's service, unless the table rests on published figures alone."""

    def of_table(wildcards):
        _, study, table, source = paper.tables()[wildcards.table]
        return str(output).format(service=studied[study.service]) if study.needs_pings(table, source) else []

    return of_table


def logs(which):
    """The whole record's with `after`, or the baseline's with `baseline`."""
    return {
        "patches": learnt(rules.patches.output.patches),
        "departures": which(rules.departures.output.departures),
        "crossings": which(rules.departures.output.crossings),
        "scheduled": timetabled(rules.scheduled.output.departures, which),
    }


def modelled(output):
    """What the models are made from: the baseline's days, unless `remodel` asks for all."""
    return lambda wildcards: (after if plan.services[wildcards.service].remodel else baseline)(output)(wildcards)
