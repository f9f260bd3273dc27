"""From raw files to one service's pings."""


rule generate:
    output:
        pings=DATASET + "/synthetic.csv.gz",
    params:
        settings=lambda wildcards: plan.datasets[wildcards.dataset].generate.plain(),
        code=code("generate"),
    log:
        LOGS + "/datasets/{dataset}/generate.log",
    threads: 1
    resources:
        **needs(),
    script:
        "../scripts/generate.py"


rule ingest:
    input:
        lambda wildcards: plan.raw_files(wildcards.dataset, rules.generate.output.pings),
    output:
        pings=DATASET + "/pings.parquet",
        summary=DATASET + "/reading.json",
    params:
        settings=lambda wildcards: plan.reading(wildcards.dataset, rules.generate.output.pings).plain(),
        stamp=lambda wildcards: plan.raw_stamp(wildcards.dataset),
        code=code("ingest"),
    log:
        LOGS + "/datasets/{dataset}/ingest.log",
    threads: 1
    resources:
        **needs(minutes=30, per_input_mb=10),
    script:
        "../scripts/ingest.py"


rule pings:
    input:
        dataset=plan.of_dataset(rules.ingest.output.pings),
    output:
        pings=SERVICE + "/pings.parquet",
        track=SERVICE + "/track.parquet",
    params:
        settings=settings("pings"),
        code=code("pings"),
    log:
        LOGS + "/{service}/pings.log",
    threads: 1
    resources:
        **needs(per_input_mb=10),
    script:
        "../scripts/pings.py"
