"""Pictures, summaries and pages."""

TEMPLATES = "avlflow/report/templates/*"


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


rule sample:
    input:
        model=after(rules.calibrate.output.model),
    output:
        departures=SERVICE + "/sample.parquet",
    params:
        seed=lambda wildcards: plan.services[wildcards.service].seed,
        code=code("sample"),
    log:
        LOGS + "/{service}/sample.log",
    threads: 1
    resources:
        **needs(),
    script:
        "../scripts/sample.py"


rule service_page:
    input:
        reading=plan.of_dataset(rules.ingest.output.summary),
        pings=rules.pings.output.pings,
        track=rules.pings.output.track,
        steps=[step.output.picture for step in (rules.heat_map, rules.blur, rules.skeleton, rules.map_crossings, rules.graph)],
        graph=rules.graph.output.graph,
        route=rules.route.output.route,
        progress=rules.progress.output.progress,
        patches=rules.patches.output.patches,
        departures=rules.departures.output.departures,
        crossings=rules.departures.output.crossings,
        fits=rules.fit.output.fits,
        fit_plots=rules.fit_plots.output.picture,
        model=rules.calibrate.output.model,
        checks=rules.check.output.checks,
        uncertainty=rules.uncertainty.output.table,
        advice=rules.advice.output.advice,
        tried=rules.advice.output.table,
        sample=rules.sample.output.departures,
        summary=rules.summary.output.summary,
    output:
        page=SERVICE + "/report.html",
    params:
        service=lambda wildcards: plan.services[wildcards.service].plain(),
        code=code("service_page", TEMPLATES),
    log:
        LOGS + "/{service}/service_page.log",
    threads: 1
    resources:
        **needs(per_input_mb=10),
    script:
        "../scripts/service_page.py"


rule index_page:
    input:
        league=rules.league.output.table,
        tracks=expand(rules.pings.output.track, service=plan.usable),
        routes=expand(rules.route.output.route, service=plan.usable),
        advice=expand(rules.advice.output.advice, service=plan.usable),
    output:
        page=plan.root + "index.html",
    params:
        datasets=[(folder, plan.services[folder].dataset) for folder in plan.usable],
        code=code("index_page", TEMPLATES),
    log:
        LOGS + "/index_page.log",
    threads: 1
    resources:
        **needs(),
    script:
        "../scripts/index_page.py"


rule sweep_page:
    input:
        points=rules.sweep_gather.output.points,
        recommendation=rules.sweep_recommend.output.recommendation,
        sweep=rules.sweep_plots.output.sweep,
        pareto=rules.sweep_plots.output.pareto,
    output:
        page=SWEEP + "report.html",
    params:
        name=lambda wildcards: wildcards.sweep.removeprefix("sweeps/").rstrip("/"),
        code=code("sweep_page", TEMPLATES),
    log:
        LOGS + "/{sweep}sweep_page.log",
    threads: 1
    resources:
        **needs(per_input_mb=12),
    script:
        "../scripts/sweep_page.py"


rule pages:
    localrule: True
    input:
        expand(rules.service_page.output, service=plan.usable),
        rules.index_page.output if plan.services else [],
        expand(rules.sweep_page.output, sweep=sweeps),
