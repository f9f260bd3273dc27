"""Fitting the models, and holding them and the street to the requirements."""


rule fit:
    input:
        patches=after(rules.patches.output.patches),
        departures=after(rules.departures.output.departures),
        crossings=after(rules.departures.output.crossings),
    output:
        model=shown(SERVICE + "/model-paper.yaml", "paper_model"),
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


rule calibrate:
    input:
        paper=after(rules.fit.output.model),
        departures=after(rules.departures.output.departures),
        crossings=after(rules.departures.output.crossings),
    output:
        model=shown(SERVICE + "/model.yaml", "model"),
    params:
        settings=settings("calibrate"),
        code=code("calibrate"),
    log:
        LOGS + "/{service}/calibrate.log",
    threads: 1
    resources:
        **needs(),
    script:
        "../scripts/calibrate.py"


rule uncertainty:
    input:
        paper=after(rules.fit.output.model),
        calibrated=after(rules.calibrate.output.model),
        departures=after(rules.departures.output.departures),
        crossings=after(rules.departures.output.crossings),
    output:
        table=SERVICE + "/uncertainty.parquet",
    params:
        settings=settings("uncertainty"),
        code=code("uncertainty"),
    log:
        LOGS + "/{service}/uncertainty.log",
    threads: 1
    resources:
        **needs(),
    script:
        "../scripts/uncertainty.py"


rule check:
    input:
        departures=after(rules.departures.output.departures),
        paper=after(rules.fit.output.model),
        calibrated=after(rules.calibrate.output.model),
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
