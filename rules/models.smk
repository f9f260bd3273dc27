"""Fitting the models, and holding them and the street to the requirements."""


rule fit:
    input:
        patches=after(rules.patches.output.patches),
        departures=after(rules.departures.output.departures),
        crossings=after(rules.departures.output.crossings),
    output:
        model=shown(SERVICE + "/model.yaml", "model"),
        fits=SERVICE + "/fits.parquet",
    params:
        settings=settings("fit"),
        code=code("fit"),
    log:
        LOGS + "/{service}/fit.log",
    threads: 1
    resources:
        **needs(),
    script:
        "../scripts/fit.py"


rule check:
    input:
        patches=after(rules.patches.output.patches),
        departures=after(rules.departures.output.departures),
        model=after(rules.fit.output.model),
        queries=lambda wildcards: plan.query_files(wildcards.service),
    output:
        checks=SERVICE + "/checks.parquet",
    params:
        settings=settings("check"),
        code=code("check", "config/queries/*"),
    log:
        LOGS + "/{service}/check.log",
    threads: 1
    resources:
        **needs(),
    script:
        "../scripts/check.py"
