"""Patches, and what was observed in them."""


rule patches:
    input:
        track=after(rules.pings.output.track),
        route=after(rules.route.output.route),
        progress=after(rules.progress.output.progress),
    output:
        patches=SERVICE + "/patches.parquet",
        geojson=SERVICE + "/route.geojson",
    params:
        settings=settings("patches"),
        code=code("patches"),
    log:
        LOGS + "/{service}/patches.log",
    threads: 1
    resources:
        **needs(per_input_mb=30),
    script:
        "../scripts/patches.py"


rule departures:
    input:
        track=after(rules.pings.output.track),
        route=after(rules.route.output.route),
        progress=after(rules.progress.output.progress),
        patches=after(rules.patches.output.patches),
    output:
        departures=SERVICE + "/departures.parquet",
        crossings=SERVICE + "/crossings.parquet",
    params:
        settings=settings("departures"),
        code=code("departures"),
    log:
        LOGS + "/{service}/departures.log",
    threads: 1
    resources:
        **needs(per_input_mb=30),
    script:
        "../scripts/departures.py"
