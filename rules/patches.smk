"""Patches, and what was observed in them."""


use rule step as patches with:
    """Cut the route into patches."""
    input:
        track=after(rules.pings.output.track),
        route=after(rules.route.output.route),
        progress=after(rules.progress.output.progress),
    output:
        patches=SERVICE + "/patches.parquet",
        geojson=SERVICE + "/route.geojson",
    params:
        job=script("patches", "patches"),
    resources:
        **needs(mem_mb=2000),


use rule step as departures with:
    """Log when each bus left each patch, and how long it took to cross it."""
    input:
        track=after(rules.pings.output.track),
        route=after(rules.route.output.route),
        progress=after(rules.progress.output.progress),
        patches=after(rules.patches.output.patches),
    output:
        departures=SERVICE + "/departures.parquet",
        crossings=SERVICE + "/crossings.parquet",
    params:
        job=script("departures", "departures"),
    resources:
        **needs(mem_mb=2000),
