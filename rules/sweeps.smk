"""What-ifs: each service's advice, and the sweeps that the config declares."""

SWEEP = plan.root + "{sweep}"
CALIBRATED = rules.calibrate.output.model


wildcard_constraints:
    sweep=r"(?:sweeps/[^/]+/)?",
    batch=r"[0-9a-f]+-[0-9a-f]+/[0-9a-f]+",


def batches(wildcards):
    folder, code = f"{plan.root}{wildcards.sweep}batches", code_hashes("sweep_batch", "config/queries/*")
    cores = workflow.resource_settings.cores or 1
    return [f"{folder}/{batch}.parquet" for batch in sweeps[wildcards.sweep].batches(folder, code, cores)]


def sweep_category(wildcards):
    return wildcards.sweep.rstrip("/") or "sweep"


rule advice:
    input:
        model=after(CALIBRATED),
        queries=lambda wildcards: plan.query_files(wildcards.service),
    output:
        advice=shown(SERVICE + "/advice.json", "advice"),
        table=SERVICE + "/advice.parquet",
    params:
        settings=settings("advice"),
        code=code("advice", "config/queries/*"),
    log:
        LOGS + "/{service}/advice.log",
    threads: 1
    resources:
        **needs(),
    script:
        "../scripts/advice.py"


rule sweep_batch:
    input:
        order=SWEEP + "batches/{batch}.json",
        model=lambda wildcards: sweeps[wildcards.sweep].model(CALIBRATED, wildcards.batch),
        queries=lambda wildcards: sweeps[wildcards.sweep].query_files,
    output:
        batch=SWEEP + "batches/{batch}.parquet",
    params:
        settings=lambda wildcards: sweeps[wildcards.sweep].for_batches(),
        code=code("sweep_batch", "config/queries/*"),
    log:
        LOGS + "/{sweep}batches/{batch}.log",
    threads: 1
    resources:
        **needs(minutes=60),
    script:
        "../scripts/sweep_batch.py"


rule sweep_gather:
    input:
        batches=batches,
    output:
        sweep=SWEEP + "sweep.parquet",
        points=SWEEP + "points.parquet",
    params:
        settings=lambda wildcards: sweeps[wildcards.sweep].for_results(),
        code=code("sweep_gather"),
    log:
        LOGS + "/{sweep}sweep_gather.log",
    threads: 1
    resources:
        **needs(minutes=30, per_input_mb=12),
    script:
        "../scripts/sweep_gather.py"


rule sweep_recommend:
    input:
        points=rules.sweep_gather.output.points,
        model=lambda wildcards: sweeps[wildcards.sweep].model(CALIBRATED),
        queries=lambda wildcards: sweeps[wildcards.sweep].query_files,
    output:
        recommendation=shown(SWEEP + "recommendation.json", "recommendation", sweep_category),
    params:
        settings=lambda wildcards: sweeps[wildcards.sweep].for_results(),
        code=code("sweep_recommend", "config/queries/*"),
    log:
        LOGS + "/{sweep}sweep_recommend.log",
    threads: 1
    resources:
        **needs(minutes=30, per_input_mb=12),
    script:
        "../scripts/sweep_recommend.py"


rule sweep_plots:
    input:
        points=rules.sweep_gather.output.points,
        recommendation=rules.sweep_recommend.output.recommendation,
    output:
        sweep=shown(SWEEP + "sweep.png", "sweep", sweep_category),
        pareto=shown(SWEEP + "pareto.png", "pareto", sweep_category),
    params:
        code=code("sweep_plots"),
    log:
        LOGS + "/{sweep}sweep_plots.log",
    threads: 1
    resources:
        **needs(per_input_mb=12),
    script:
        "../scripts/sweep_plots.py"


rule sweeps:
    localrule: True
    input:
        expand(rules.sweep_gather.output, sweep=sweeps),
        expand(rules.sweep_recommend.output, sweep=sweeps),
        expand(rules.sweep_plots.output, sweep=sweeps),
