"""The timetable, where a dataset has one: its feeds, and each service's buses on their trips."""

from avlflow.pings.inputs import feed_files
from avlflow.workflow.links import literal


def feeds_of(dataset):
    """A dataset's own feeds, or else the one that is made up with its pings; often none."""
    given = plan.datasets[dataset]
    if not (given.gtfs or given.paths) and given.generate.gtfs:
        return [str(rules.generate_gtfs.output.feed).format(dataset=dataset)]
    return list(given.gtfs)


def feed_inputs(wildcards):
    """Every file of those feeds."""
    own = plan.datasets[wildcards.dataset].gtfs
    return [literal(str(file)) for feed in own for file in feed_files(feed)] or feeds_of(wildcards.dataset)


def route_aliases(wildcards):
    """What the config says that the feeds call a dataset's routes."""
    own = (service for service in plan.config.services.values() if plan.dataset_folders[service.dataset] == wildcards.dataset)
    return sorted({service.timetable.route for service in own} - {None})


def timetabled(output, which=after):
    """`after(output)`, or `baseline(output)`, for a service whose dataset has a timetable, and else no file."""
    return lambda wildcards: which(output)(wildcards) if plan.has_timetable(wildcards.service) else []


def feed_to_check(wildcards):
    """A baseline's timetable must not depend on later pings, so then it is `ingest` that holds one against the other."""
    checks = feeds_of(wildcards.dataset) and any(baselines.of_dataset(wildcards.dataset))
    return expand(rules.gtfs.output, **wildcards) if checks else []


use rule step as generate_gtfs with:
    """Make up the timetable of a synthetic dataset."""
    output:
        feed=DATASET + "/synthetic-gtfs.zip",
    params:
        job=script("generate_gtfs", recipe=lambda wildcards: plan.datasets[wildcards.dataset].generate.plain()),


use rule step as gtfs with:
    """Parse a dataset's feeds once, for all its routes."""
    input:
        files=feed_inputs,
        dataset=lambda wildcards: [] if feed_to_check(wildcards) else expand(rules.ingest.output.pings, **wildcards)[0],
    output:
        trips=DATASET + "/gtfs/trips.parquet",
        stops=DATASET + "/gtfs/stops.parquet",
    params:
        job=script("gtfs", feeds=lambda wildcards: feeds_of(wildcards.dataset), aliases=route_aliases),
    resources:
        **needs(mem_mb=2000),


use rule step as trips with:
    """Match a service's buses to their trips, and time them at every stop."""
    input:
        track=after(rules.pings.output.track),
        baseline=baseline(rules.pings.output.track),
        trips=plan.of_dataset(rules.gtfs.output.trips),
        stops=plan.of_dataset(rules.gtfs.output.stops),
    output:
        operations=SERVICE + "/operations.parquet",
        visits=SERVICE + "/stop_visits.parquet",
        trips=SERVICE + "/trips.parquet",
    params:
        job=script("trips", "select", "timetable.route", "timetable.trip_ids", "departures.max_gap", "baseline"),
    resources:
        **needs(mem_mb=2000, minutes=30),
