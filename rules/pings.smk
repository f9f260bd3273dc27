"""From raw files to one service's pings."""


use rule step as generate with:
    """Make up the pings of a dataset that has no files."""
    output:
        pings=f"{DATASET}/synthetic.csv.gz",
    params:
        job=script("generate", recipe=lambda wildcards: plan.datasets[wildcards.dataset].generate.plain()),


use rule step as days with:
    """Read the files that are new or changed, and keep their rows by date."""
    input:
        files=raw_files,
    output:
        index_file=f"{DATASET}/days.json",
    params:
        job=script("days", dataset=reading, state=baselines.state),
    resources:
        **needs(mem_mb=2000, minutes=60),


use rule step as ingest with:
    """Parse a dataset's files once, for all its routes; or join its days, if it is kept by date."""
    input:
        files=raw_files,
        index_file=if_by_date(rules.days.output.index_file),
        feed=lambda wildcards: timetables.to_check(wildcards, rules.gtfs.output),
    output:
        pings=f"{DATASET}/pings.parquet",
        summary=f"{DATASET}/reading.json",
    params:
        job=script("ingest", dataset=reading, aliases=lambda wildcards: timetables.aliases(wildcards) if timetables.come_first(wildcards) else []),
        stamp=lambda wildcards: plan.raw_stamp(wildcards.dataset),
    resources:
        **needs(minutes=30) | {"mem_mb": ingest_memory},


rule pings:
    """Take one service's pings from its dataset, as the tracks of its buses."""
    input:
        unpack(service_rows),
        baseline=baselines.own_baseline("track.parquet"),
    output:
        pings=f"{SERVICE}/pings.parquet",
        track=f"{SERVICE}/track.parquet",
    params:
        job=script("pings", "select", "baseline", "exclude_dates"),
        stamp=baselines.stamp,
    resources:
        **needs(mem_mb=2000),
    run:
        work(params.job, baselines.narrowed(input, wildcards, params.stamp), output, wildcards, plan.root)
