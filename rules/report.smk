"""Pictures and pages."""


use rule step as fit_plots with:
    """Draw each fitted distribution against its data."""
    input:
        **MODELLED,
        model=after(rules.fit.output.model),
    output:
        picture=shown(f"{SERVICE}/fits.png", "fits"),
    params:
        job=script("fit_plots"),


use rule step as sample with:
    """Simulate a few hours, to show beside the real ones."""
    input:
        model=after(rules.calibrate.output.model),
    output:
        departures=f"{SERVICE}/sample.parquet",
    params:
        job=script("sample", "seed"),


use rule step as service_page with:
    """Write a service's report."""
    input:
        **LOGS,
        reading=plan.of_dataset(rules.ingest.output.summary),
        pings=rules.pings.output.pings,
        track=rules.pings.output.track,
        route=rules.route.output.route,
        progress=rules.progress.output.progress,
        stops=rules.stops.output.stops,
        operations=TRIPS["operations"],
        summary=rules.summary.output.summary,
        citywide=lambda wildcards: plan.of_dataset(rules.citywide.output.days)(wildcards) if plan.routes_of(plan.dataset_of(wildcards.service)) else [],
    output:
        page=f"{SERVICE}/report.html",
    params:
        job=script(
            "service_page",
            service=lambda wildcards: plan.services[wildcards.service].plain(),
            report=plan.config.report.plain(),
        ),
    resources:
        **needs(mem_mb=1500),


use rule step as model_page with:
    """Write the modeller's page, which like the models is of the baseline's days."""
    input:
        **MODELLED,
        track=modelled(rules.pings.output.track),
        progress=modelled(rules.progress.output.progress),
        summary=modelled(rules.summary.output.summary),
        steps=[step.output.picture for step in (rules.heat_map, rules.blur, rules.skeleton, rules.map_crossings, rules.graph)],
        graph=rules.graph.output.graph,
        route=rules.route.output.route,
        fits=rules.fit.output.fits,
        fit_plots=rules.fit_plots.output.picture,
        models=MODELS,
        sample=rules.sample.output.departures,
    output:
        page=f"{SERVICE}/model.html",
    params:
        job=script("model_page", "check", "map", "route"),
    resources:
        **needs(mem_mb=1500),


use rule step as index_page with:
    """Write the page of all the services."""
    input:
        league=rules.league.output.table,
        citywide=expand(rules.citywide.output.days, dataset=[*dict.fromkeys(map(plan.dataset_of, plan.usable))]),
        summaries=expand(rules.summary.output.summary, service=plan.usable),
        tracks=expand(rules.pings.output.track, service=plan.usable),
        routes=expand(rules.route.output.route, service=plan.usable),
        **{name: rules.network_streets.output[name] for name in ("streets", "segments", "sharing")},
        fleets=rules.network_fleets.output.fleets,
    output:
        page=f"{plan.root}index.html",
    params:
        job=script(
            "index_page",
            datasets=[(folder, plan.services[folder].dataset) for folder in plan.usable],
            report=plan.config.report.plain(),
        ),


use rule step as sweep_page with:
    """Write a sweep's report."""
    input:
        points=rules.sweep_gather.output.points,
        recommendation=rules.sweep_recommend.output.recommendation,
        sweep=rules.sweep_plots.output.sweep,
        pareto=rules.sweep_plots.output.pareto,
    output:
        page=f"{SWEEP}report.html",
    params:
        job=script("sweep_page", name=lambda wildcards: wildcards.sweep.removeprefix("sweeps/").rstrip("/")),
    resources:
        **needs(per_input_mb=12),


rule pages:
    """Write every page."""
    localrule: True
    input:
        expand(rules.service_page.output, service=plan.usable),
        expand(rules.model_page.output, service=plan.usable),
        rules.index_page.output if plan.services else [],
        expand(rules.sweep_page.output, sweep=sweeps),
