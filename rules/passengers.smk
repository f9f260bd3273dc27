"""Passenger counts, where a dataset has them."""

from avlflow.workflow.counts import Counting


use rule step as generate_counts with:
    """Make up the passengers of a synthetic dataset, and what its counters show of them."""
    output:
        counts=f"{DATASET}/synthetic-counts.csv.gz",
    params:
        job=script("generate_counts", recipe=lambda wildcards: plan.datasets[wildcards.dataset].generate.plain()),


counting = Counting(plan, str(rules.generate.output.pings), str(rules.generate_counts.output.counts))


use rule step as counts with:
    """Parse a dataset's counts once, for all its routes."""
    input:
        files=counting.files,
    output:
        rows=f"{DATASET}/counts/rows.parquet",
        glossary=f"{DATASET}/counts/glossary.json",
    params:
        job=script("counts", counting.reading),
    resources:
        **needs(minutes=30),


use rule step as demand with:
    """Place the counts on the route, and work out each period's boardings, alightings and load."""
    input:
        **LOGS,
        **TRIPS,
        pings=after(rules.pings.output.pings),
        track=after(rules.pings.output.track),
        route=learnt(rules.route.output.route),
        rows=plan.of_dataset(rules.counts.output.rows),
        glossary=plan.of_dataset(rules.counts.output.glossary),
    output:
        demand=f"{SERVICE}/demand.parquet",
        ridership=f"{SERVICE}/ridership.json",
    params:
        job=script("demand", "capacity", counting.route),
    resources:
        **needs(mem_mb=2000),


use rule step as counts_used with:
    """Refuse counts that are of none of a dataset's services."""
    input:
        ridership=lambda wildcards: expand(rules.demand.output.ridership, service=counting.services(wildcards.dataset)),
    output:
        done=f"{DATASET}/counts/used",
    params:
        job=script("counts_used"),


RIDERSHIP = counting.only(after(rules.demand.output.ridership))
MODELLED_RIDERSHIP = counting.only(modelled(rules.demand.output.ridership))
