"""What the Snakefile does before any job runs.

This is the one module that reads Snakemake's undocumented attributes, and the reason for the cap on
its version.
"""

import sys
from contextlib import suppress
from typing import Any

from avlflow.errors import InputError
from avlflow.home import HOME
from avlflow.workflow.config import Config, load_config
from avlflow.workflow.hosting import hosted_config
from avlflow.workflow.plan import Agenda
from avlflow.workflow.sweeps import Sweep, sweeps_of
from avlflow.workflow.workers import log_pattern


def load_plan(workflow: Any, config: dict[str, Any]) -> tuple[Agenda, dict[str, Sweep], int]:
    """The validated config, its sweeps, and the number of cores."""
    try:
        configfiles, overrides, cores = _command_line(workflow)
        if is_module(workflow):
            plan = Agenda(_hosted(workflow, config))
        else:  # `--configfile` replaces the default config rather than adding to it
            files = configfiles or [str(HOME / "config/config.yaml")]
            plan = Agenda(load_config(files, overrides or {}))
        return plan, sweeps_of(plan), cores or 1
    except InputError as error:
        print(f"avlflow: {error}", file=sys.stderr)
        raise SystemExit(2) from None


def is_module(workflow: Any) -> bool:
    """Whether another workflow is using this one."""
    return not workflow.modifier.is_main_snakefile()


def _hosted(workflow: Any, config: dict[str, Any]) -> Config:
    if workflow.modifier.modify_path("results/") != "results/":
        raise InputError(
            "The module's prefix would move its results from under it; "
            "give the folder as `results` in the config instead."
        )
    return hosted_config(config, workflow.configfiles)


def declare_logs(workflow: Any, root: str) -> None:
    """Give each step the log that its worker writes.

    A log must have its rule's wildcards, so the rule that all inherit from cannot name it.
    """
    for script, proxy in workflow.modifier.rule_proxies._rules.items():
        if proxy.rule.is_run:
            wildcards = proxy.rule.wildcard_names if proxy.rule.output else ()
            proxy.rule.log_modifier = workflow.modifier.path_modifier
            proxy.rule.set_log(log_pattern(root, script, wildcards))


def _command_line(workflow: Any) -> tuple[list[str], dict[str, Any] | None, int | None]:
    """The config files, the values given with `--config`, and the cores.

    The documented `config` will not do. It has lost the folder that a config's paths are relative
    to, and has been read as YAML 1.1, in which route 010 is 8 and 10:30 is 630. `workflow.cores`
    fails where no cores are given.
    """
    try:
        given = workflow.config_settings
        return given.configfiles, given.config, workflow.resource_settings.cores
    except AttributeError:
        raise InputError(
            "This version of Snakemake does not tell avlflow which config it was given; "
            "run pip install 'snakemake>=9.20,<10'."
        ) from None


def lift_rate_limit(workflow: Any) -> None:
    """Switch off Snakemake's default limit of 100 jobs a second for a local run; no option does.

    Each finished job starts a timer that reschedules every second until the run ends, so a network
    spends more time on scheduling than on jobs. A Snakemake that keeps its limit elsewhere is only
    slower.
    """
    with suppress(AttributeError):
        limit = workflow.scheduler.job_rate_limiter
        if workflow.local_exec and (limit.max_jobs, limit.timespan) == (100, 1):
            workflow.scheduler.job_rate_limiter = None
