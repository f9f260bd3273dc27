"""The timetable, where a dataset has one: its feeds, and each service's buses on their trips."""

from avlflow.workflow.timetables import Timetables


use rule step as generate_gtfs with:
    """Make up the timetable of a synthetic dataset."""
    output:
        feed=f"{DATASET}/synthetic-gtfs.zip",
    params:
        job=script("generate_gtfs", recipe=lambda wildcards: plan.datasets[wildcards.dataset].generate.plain()),


timetables = Timetables(plan, baselines, str(rules.generate_gtfs.output.feed))
timetabled = timetables.after


use rule step as gtfs with:
    """Parse a dataset's feeds once, for all its routes."""
    input:
        files=timetables.files,
        dataset=timetables.pings(rules.ingest.output.pings),
    output:
        trips=f"{DATASET}/gtfs/trips.parquet",
        stops=f"{DATASET}/gtfs/stops.parquet",
    params:
        job=script("gtfs", feeds=timetables.feeds, aliases=timetables.aliases),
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
        operations=f"{SERVICE}/operations.parquet",
        visits=f"{SERVICE}/stop_visits.parquet",
        trips=f"{SERVICE}/trips.parquet",
    params:
        job=script("trips", "select", "timetable.route", "timetable.trip_ids", "departures.max_gap", "baseline"),
    resources:
        **needs(mem_mb=2000, minutes=30),
