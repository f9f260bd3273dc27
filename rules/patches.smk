"""Patches, and what was observed in them."""


use rule step as patches with:
    """Cut the route into patches, and name them."""
    input:
        track=baseline(rules.pings.output.track),
        route=after(rules.route.output.route),
        progress=baseline(rules.progress.output.progress),
        operations=timetabled(rules.trips.output.operations, baseline),
    output:
        patches=f"{SERVICE}/patches.parquet",
        geojson=f"{SERVICE}/route.geojson",
    params:
        job=script("patches", "patches"),
    resources:
        **needs(mem_mb=2000),


use rule step as departures with:
    """Log when each bus left each patch, and how long it took to cross it."""
    input:
        track=after(rules.pings.output.track),
        route=learnt(rules.route.output.route),
        progress=after(rules.progress.output.progress),
        patches=learnt(rules.patches.output.patches),
        baseline=baselines.own_baseline("departures.parquet"),
    output:
        departures=f"{SERVICE}/departures.parquet",
        crossings=f"{SERVICE}/crossings.parquet",
    params:
        job=script("departures", "departures", "baseline"),
    resources:
        **needs(mem_mb=2000),


use rule step as stops with:
    """List the stops, from the timetable or the pings' names for them, each with its patch and figures."""
    input:
        track=baseline(rules.pings.output.track),
        route=learnt(rules.route.output.route),
        progress=baseline(rules.progress.output.progress),
        patches=learnt(rules.patches.output.patches),
        operations=timetabled(rules.trips.output.operations),
    output:
        stops=f"{SERVICE}/stops.parquet",
    params:
        job=script("stops", "on_time"),
    resources:
        **needs(mem_mb=2000),


use rule step as scheduled with:
    """Log when the timetable has buses leave each patch."""
    input:
        route=learnt(rules.route.output.route),
        patches=learnt(rules.patches.output.patches),
        operations=after(rules.trips.output.operations),
        stops=after(rules.stops.output.stops),
    output:
        departures=f"{SERVICE}/scheduled.parquet",
    params:
        job=script("scheduled"),
