"""The rule that every step inherits from."""

from avlflow.workflow.workers import start_early, work

start_early()


rule step:
    """Hand a job to a worker process, which runs the script that the params name."""
    resources:
        **needs(),
    run:
        work(params.job, input, output, wildcards, plan.root)
