"""A service's periods, and for each its models, checks and advice.

The models' steps are each taken for every period; see avlflow/workflow/periods.py.
"""


TRIPS = {
    "operations": timetabled(rules.trips.output.operations),
    "stops": timetabled(rules.stops.output.stops),
}


use rule step as split with:
    """Split the record into periods of steady service, each with the standard that applies to it."""
    input:
        **logs(after),
        **TRIPS,
        track=after(rules.pings.output.track),
        learnt=baselines.own_baseline("split.parquet"),
        conditions=lambda wildcards: plan.conditions(wildcards.service) if plan.services[wildcards.service].where else [],
    output:
        split=f"{SERVICE}/split.parquet",
    params:
        job=script("split", "select", "periods", "headway", "standard", "baseline", "where", day_first=plan.day_first),


LOGS = logs(after) | {"split": after(rules.split.output.split)}
MODELLED = logs(modelled) | {"split": modelled(rules.split.output.split)}


include: "passengers.smk"


use rule step as fit with:
    """Fit the paper's model to the crossing times."""
    input:
        **MODELLED,
    output:
        model=shown(f"{SERVICE}/model-paper.yaml", "paper_model"),
        fits=f"{SERVICE}/fits.parquet",
        index=f"{SERVICE}/.steps/fit.json",
    params:
        job=script("fit", "fit", "seed"),


use rule step as calibrate with:
    """Add the mechanisms that make the model behave as the street does."""
    input:
        **MODELLED,
        paper=after(rules.fit.output.model),
        index=after(rules.fit.output.index),
        ridership=MODELLED_RIDERSHIP,
    output:
        model=shown(f"{SERVICE}/model.yaml", "model"),
        rivals=f"{SERVICE}/rivals.json",
        index=f"{SERVICE}/.steps/calibrate.json",
    params:
        job=script("calibrate", "calibration", "fit.buses", "seed"),


use rule step as check with:
    """Ask the same queries of the street, the timetable and each model."""
    input:
        **MODELLED,
        paper=after(rules.fit.output.model),
        calibrated=after(rules.calibrate.output.model),
        index=after(rules.calibrate.output.index),
        queries=query_files,
    output:
        checks=f"{SERVICE}/checks.parquet",
        uncertainty=f"{SERVICE}/uncertainty.parquet",
        index=f"{SERVICE}/.steps/check.json",
    params:
        job=script("check", "check", "seed"),


use rule step as advice with:
    """Try the changes that a planner could order, and recommend one that survives doubt."""
    input:
        **MODELLED,
        calibrated=after(rules.calibrate.output.model),
        rivals=after(rules.calibrate.output.rivals),
        checks=after(rules.check.output.checks),
        index=after(rules.check.output.index),
        ridership=MODELLED_RIDERSHIP,
        track=modelled(rules.pings.output.track),
        route=learnt(rules.route.output.route),
        stops=modelled(rules.stops.output.stops),
        queries=query_files,
    output:
        advice=shown(f"{SERVICE}/advice.json", "advice"),
        table=f"{SERVICE}/advice.parquet",
        index=f"{SERVICE}/.steps/advice.json",
    params:
        job=script("advice", "advice", "check", "seed"),
    resources:
        **needs(minutes=30),


MODELLING = [rules.fit, rules.calibrate, rules.check, rules.advice]
MODELS = lambda wildcards: [learnt(file)(wildcards) for step in MODELLING for file in step.output]


use rule step as retiming with:
    """Find where time is lost against the timetable, and propose a new one if the data carries it."""
    input:
        operations=timetabled(rules.trips.output.operations, modelled),
        split=MODELLED["split"],
        track=modelled(rules.pings.output.track),
        feeds=timetables.only(timetables.files),
        trips=timetables.only(plan.of_dataset(rules.gtfs.output.trips)),
        stops=timetables.only(plan.of_dataset(rules.gtfs.output.stops)),
    output:
        diagnoses=f"{SERVICE}/retiming.json",
        running_times=f"{SERVICE}/running_times.parquet",
    params:
        job=script("retiming", "retiming", "on_time", "check.confidence", "standard", feeds=timetables.feeds),


use rule step as summary with:
    """Judge each period by its standard, and the service by its worst period."""
    input:
        ridership=RIDERSHIP,
        **LOGS,
        **TRIPS,
        route=learnt(rules.route.output.route),
        models=MODELS,
        progress=after(rules.progress.output.progress),
        conditions=plan.compared_by,
        controls=lambda wildcards: expand(f"{SERVICE}/tallies.parquet", service=plan.controls(wildcards.service)),
        diagnoses=learnt(rules.retiming.output.diagnoses),
    output:
        summary=f"{SERVICE}/summary.json",
        periods=f"{SERVICE}/periods.parquet",
        days=f"{SERVICE}/days.parquet",
        months=f"{SERVICE}/months.parquet",
        conditions=f"{SERVICE}/conditions.parquet",
        tallies=f"{SERVICE}/tallies.parquet",
    params:
        job=script(
            "summary",
            *("check", "on_time", "timetable.target", "changed_on", "standard", "seed"),
            name=service_name,
            scope=lambda wildcards: plan.scope(wildcards.service),
            day_first=plan.day_first,
        ),


use rule step as citywide with:
    """Find the hours that were bad on many of a dataset's routes at once."""
    input:
        tallies=lambda wildcards: expand(rules.summary.output.tallies, service=plan.routes_of(wildcards.dataset)),
    output:
        days=f"{DATASET}/bad-days.json",
    params:
        job=script("citywide", names=lambda wildcards: [plan.names[own] for own in plan.routes_of(wildcards.dataset)]),


use rule step as timetable_only with:
    """Judge a service whose route could not be found or modelled, by its timetable alone."""
    input:
        operations=rules.trips.output.operations,
    output:
        judgement=f"{SERVICE}/timetable.json",
    params:
        job=script("timetable_only", "check", "on_time", "timetable.target", "standard", "retiming", name=service_name),


use rule step as league with:
    """Put every service's headline figures in one table."""
    input:
        summaries=expand(rules.summary.output.summary, service=plan.usable),
        unmapped=expand(rules.timetable_only.output, service=[f for f, own in plan.services.items() if own.unusable and own.timetable_only]),
    output:
        table=f"{plan.root}services.parquet",
    params:
        job=script("league", folders=plan.folders, unusable=plan.unusable),
