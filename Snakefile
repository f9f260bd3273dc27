"""avlflow: from bus GPS pings to headway verdicts. The settings are described in docs/settings.md."""

from snakemake.utils import min_version

from avlflow.workflow.startup import declare_logs, is_module, lift_rate_limit, load_plan

min_version("9.20")
plan, sweeps, cores = load_plan(workflow, config)


onstart:
    lift_rate_limit(workflow)


report: "rules/captions/workflow.rst"


include: "rules/common.smk"
include: "rules/step.smk"
include: "rules/pings.smk"
include: "rules/mapping.smk"
include: "rules/timetable.smk"
include: "rules/patches.smk"
include: "rules/models.smk"
include: "rules/network.smk"
include: "rules/sweeps.smk"
include: "rules/report.smk"
include: "rules/results.smk"


if plan.config.paper:

    include: "rules/paper.smk"


rule datasets:
    """Read every dataset."""
    localrule: True
    input:
        expand(rules.ingest.output.summary, dataset=plan.datasets),


rule maps:
    """Find every service's route and patches."""
    localrule: True
    input:
        expand(rules.patches.output.geojson, service=plan.usable),


rule models:
    """Fit every service's models."""
    localrule: True
    input:
        expand(rules.calibrate.output.model, service=plan.usable),


rule services:
    """Judge every service and advise on it, without writing the pages."""
    localrule: True
    input:
        expand(rules.summary.output, service=plan.usable),
        expand(rules.advice.output, service=plan.usable),
        expand(rules.fit_plots.output, service=plan.usable),
        expand(rules.stops.output, service=plan.usable),
        rules.league.output if plan.services else [],


rule all:
    """Make everything that the config asks for."""
    localrule: True
    default_target: not is_module(workflow)
    input:
        rules.services.input,
        rules.network.input,
        rules.sweeps.input,
        rules.pages.input,
        rules.results.input,
        rules.paper.input if plan.config.paper else [],


declare_logs(workflow, plan.root)
