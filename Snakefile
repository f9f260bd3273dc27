"""avlflow: from bus GPS pings to headway verdicts. The settings are described in docs/settings.md."""

from avlflow.workflow.code import versions
from avlflow.workflow.startup import load_plan, use_shell_safe_python

plan, sweeps = load_plan(workflow.config_settings.configfiles, workflow.config_settings.config)
config["versions"] = versions()
use_shell_safe_python()


report: "rules/captions/workflow.rst"


include: "rules/common.smk"
include: "rules/pings.smk"
include: "rules/mapping.smk"
include: "rules/patches.smk"
include: "rules/models.smk"
include: "rules/sweeps.smk"
include: "rules/report.smk"


if plan.config.paper:

    include: "rules/paper.smk"


rule datasets:
    localrule: True
    input:
        expand(rules.ingest.output.summary, dataset=plan.datasets),


rule maps:
    localrule: True
    input:
        expand(rules.patches.output.geojson, service=plan.usable),


rule models:
    localrule: True
    input:
        expand(rules.calibrate.output.model, service=plan.usable),


rule services:
    localrule: True
    input:
        expand(rules.summary.output, service=plan.usable),
        expand(rules.advice.output, service=plan.usable),
        expand(rules.fit_plots.output, service=plan.usable),
        rules.league.output if plan.services else [],


rule all:
    localrule: True
    default_target: True
    input:
        rules.services.input,
        rules.sweeps.input,
        rules.pages.input,
        rules.paper.input if plan.config.paper else [],
