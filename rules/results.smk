"""What a service's folder should hold, and nothing else."""

MAPPING = [rules.heat_map, rules.blur, rules.skeleton, rules.map_crossings, rules.graph, rules.route]
MEASURING = [rules.pings, rules.progress, rules.patches, rules.departures, rules.stops, rules.split]
TIMETABLED = [rules.trips, rules.scheduled]
FOR_A_BASELINE = [rules.pings, rules.progress, rules.departures, rules.stops, rules.split, rules.summary]
TELLING = [rules.retiming, rules.summary, rules.fit_plots, rules.sample, rules.service_page, rules.model_page]


use rule step as tidy with:
    """Remove what an earlier run left in a service's folder, and this one has no use for."""
    input:
        results=lambda wildcards: results_of(wildcards.service),
    output:
        done=f"{SERVICE}/.steps/tidy",
    params:
        job=script("tidy"),


rule results:
    """Make every result of every service."""
    localrule: True
    input:
        [results_of(service) for service in plan.usable],
        expand(rules.tidy.output, service=plan.usable),
        expand(rules.counts_used.output, dataset=counting.datasets()),
        expand(rules.ingest.output, dataset={plan.dataset_of(service) for service in plan.usable}),
