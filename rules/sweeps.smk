"""The sweeps that the config declares."""

SWEEP = f"{plan.root}{{sweep}}"
CALIBRATED = rules.calibrate.output.model


wildcard_constraints:
    sweep=r"(?:sweeps/[^/]+/)?",
    batch=r"[0-9a-f]+-[0-9a-f]+/[0-9a-f]+",


use rule step as sweep_batch with:
    """Simulate a batch of a sweep's points."""
    input:
        order=f"{SWEEP}batches/{{batch}}.json",
        model=lambda wildcards: sweeps[wildcards.sweep].model(CALIBRATED, wildcards.batch),
        rules=lambda wildcards: sweeps[wildcards.sweep].rule_files(wildcards.batch),
        queries=lambda wildcards: sweeps[wildcards.sweep].query_files,
    output:
        batch=f"{SWEEP}batches/{{batch}}.parquet",
    params:
        job=script("sweep_batch", lambda wildcards: sweeps[wildcards.sweep].for_batches()),
    resources:
        **needs(minutes=60),


use rule step as sweep_gather with:
    """Join a sweep's batches into its tables."""
    input:
        batches=batches,
    output:
        sweep=f"{SWEEP}sweep.parquet",
        points=f"{SWEEP}points.parquet",
    params:
        job=script("sweep_gather", for_results),
    resources:
        **needs(minutes=30, per_input_mb=12),


use rule step as sweep_recommend with:
    """Choose a sweep's best point, and confirm it with fresh seeds."""
    input:
        points=rules.sweep_gather.output.points,
        model=lambda wildcards: sweeps[wildcards.sweep].model(CALIBRATED),
        rules=lambda wildcards: sweeps[wildcards.sweep].rule_files(),
        queries=lambda wildcards: sweeps[wildcards.sweep].query_files,
    output:
        recommendation=shown(f"{SWEEP}recommendation.json", "recommendation", sweep_category),
    params:
        job=script("sweep_recommend", for_results),
    resources:
        **needs(minutes=30, per_input_mb=12),


use rule step as sweep_plots with:
    """Draw a sweep's figures and its Pareto front."""
    input:
        points=rules.sweep_gather.output.points,
        recommendation=rules.sweep_recommend.output.recommendation,
    output:
        sweep=shown(f"{SWEEP}sweep.png", "sweep", sweep_category),
        pareto=shown(f"{SWEEP}pareto.png", "pareto", sweep_category),
    params:
        job=script("sweep_plots"),
    resources:
        **needs(per_input_mb=12),


rule sweeps:
    """Run every sweep that the config declares."""
    localrule: True
    input:
        expand(rules.sweep_gather.output, sweep=sweeps),
        expand(rules.sweep_recommend.output, sweep=sweeps),
        expand(rules.sweep_plots.output, sweep=sweeps),
