"""From raw files to one service's pings."""


use rule step as generate with:
    """Make up the pings of a dataset that has no files."""
    output:
        pings=DATASET + "/synthetic.csv.gz",
    params:
        job=script("generate", recipe=lambda wildcards: plan.datasets[wildcards.dataset].generate.plain()),


use rule step as ingest with:
    """Parse a dataset's files once, for all its routes."""
    input:
        files=lambda wildcards: plan.raw_files(wildcards.dataset, rules.generate.output.pings),
    output:
        pings=DATASET + "/pings.parquet",
        summary=DATASET + "/reading.json",
    params:
        job=script("ingest", dataset=lambda wildcards: plan.reading(wildcards.dataset, rules.generate.output.pings).plain()),
        stamp=lambda wildcards: plan.raw_stamp(wildcards.dataset),
    resources:
        **needs(minutes=30, per_input_mb=10),


use rule step as pings with:
    """Take one service's pings from its dataset, as the tracks of its buses."""
    input:
        dataset=plan.of_dataset(rules.ingest.output.pings),
    output:
        pings=SERVICE + "/pings.parquet",
        track=SERVICE + "/track.parquet",
    params:
        job=script("pings", "select"),
    resources:
        **needs(mem_mb=2000),
