"""Pictures, summaries and pages."""


rule fit_plots:
    input:
        crossings=after(rules.departures.output.crossings),
        model=after(rules.fit.output.model),
    output:
        picture=shown(SERVICE + "/fits.png", "fits"),
    params:
        code=code("fit_plots"),
    log:
        LOGS + "/{service}/fit_plots.log",
    threads: 1
    resources:
        **needs(),
    script:
        "../scripts/fit_plots.py"


rule summary:
    input:
        route=after(rules.route.output.route),
        patches=after(rules.patches.output.patches),
        departures=after(rules.departures.output.departures),
        fits=after(rules.fit.output.fits),
        model=after(rules.calibrate.output.model),
        checks=after(rules.check.output.checks),
        uncertainty=after(rules.uncertainty.output.table),
    output:
        summary=SERVICE + "/summary.json",
    params:
        name=lambda wildcards: plan.names[wildcards.service],
        settings=settings("check"),
        code=code("summary"),
    log:
        LOGS + "/{service}/summary.log",
    threads: 1
    resources:
        **needs(),
    script:
        "../scripts/summary.py"


rule league:
    input:
        summaries=expand(rules.summary.output.summary, service=plan.usable),
    output:
        table=plan.root + "services.parquet",
    params:
        folders=plan.folders,
        unusable={name: service.unusable for name, service in plan.config.services.items() if service.unusable},
        code=code("league"),
    log:
        LOGS + "/league.log",
    threads: 1
    resources:
        **needs(),
    script:
        "../scripts/league.py"
