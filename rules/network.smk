"""The routes together. Like the models, these steps read a baseline's days if there is one."""

from avlflow.workflow.network import members, of_each_service

NETWORK = f"{plan.root}network"
ROUTE_LOGS = MODELLED | {
    "track": modelled(rules.pings.output.track),
    "demand": counting.only(modelled(rules.demand.output.demand)),
}


use rule step as network_streets with:
    """Find where buses lose time, and how evenly routes come where they share a street."""
    input:
        **of_each_service(
            plan,
            **ROUTE_LOGS,
            route=learnt(rules.route.output.route),
            progress=modelled(rules.progress.output.progress),
            stops=modelled(rules.stops.output.stops),
        ),
    output:
        segments=f"{NETWORK}/segments.parquet",
        geojson=f"{NETWORK}/segments.geojson",
        stretches=f"{NETWORK}/stretches.geojson",
        streets=f"{NETWORK}/streets.json",
        corridors=f"{NETWORK}/corridors.parquet",
        sharing=f"{NETWORK}/corridors.json",
    params:
        job=script("network_streets", **members(plan, "departures", "baseline", "remodel")),
    resources:
        **needs(mem_mb=2000, minutes=60),


use rule step as network_fleets with:
    """Work out what a bus more or fewer would do on each route, for `avlflow allocate`."""
    input:
        **of_each_service(plan, **ROUTE_LOGS, advice=after(rules.advice.output.advice), index=after(rules.advice.output.index)),
    output:
        fleets=f"{NETWORK}/fleets.json",
    params:
        job=script("network_fleets", **members(plan, "standard.frequent", "advice.ride", "seed")),
    resources:
        **needs(minutes=60),


rule network:
    """Study the routes together."""
    localrule: True
    input:
        [*rules.network_streets.output, *rules.network_fleets.output] if plan.services else [],
