"""From pings to a map, a directed route, and each ping's place on it."""


rule heat_map:
    input:
        track=after(rules.pings.output.track),
    output:
        raster=SERVICE + "/map/heat.parquet",
        picture=shown(SERVICE + "/map/heat.png", "heat_map"),
    params:
        settings=settings("heat_map"),
        code=code("heat_map"),
    log:
        LOGS + "/{service}/heat_map.log",
    threads: 1
    resources:
        **needs(per_input_mb=30),
    script:
        "../scripts/heat_map.py"


rule blur:
    input:
        heat=after(rules.heat_map.output.raster),
    output:
        raster=SERVICE + "/map/blurred.parquet",
        picture=shown(SERVICE + "/map/blurred.png", "blurred_map"),
    params:
        settings=settings("blur"),
        code=code("blur"),
    log:
        LOGS + "/{service}/blur.log",
    threads: 1
    resources:
        **needs(),
    script:
        "../scripts/blur.py"


rule skeleton:
    input:
        blurred=after(rules.blur.output.raster),
    output:
        raster=SERVICE + "/map/skeleton.parquet",
        picture=shown(SERVICE + "/map/skeleton.png", "skeleton"),
    params:
        settings=settings("skeleton"),
        code=code("skeleton"),
    log:
        LOGS + "/{service}/skeleton.log",
    threads: 1
    resources:
        **needs(),
    script:
        "../scripts/skeleton.py"


rule map_crossings:
    input:
        skeleton=after(rules.skeleton.output.raster),
    output:
        raster=SERVICE + "/map/crossings.parquet",
        picture=shown(SERVICE + "/map/crossings.png", "ends_and_crossings"),
    params:
        code=code("map_crossings"),
    log:
        LOGS + "/{service}/map_crossings.log",
    threads: 1
    resources:
        **needs(),
    script:
        "../scripts/map_crossings.py"


rule graph:
    input:
        skeleton=after(rules.skeleton.output.raster),
        crossings=after(rules.map_crossings.output.raster),
    output:
        graph=SERVICE + "/map/graph.parquet",
        picture=shown(SERVICE + "/map/graph.png", "graph"),
    params:
        settings=settings("graph"),
        code=code("graph"),
    log:
        LOGS + "/{service}/graph.log",
    threads: 1
    resources:
        **needs(),
    script:
        "../scripts/graph.py"


rule route:
    input:
        track=after(rules.pings.output.track),
        graph=after(rules.graph.output.graph),
    output:
        route=SERVICE + "/route.parquet",
    params:
        settings=settings("route"),
        code=code("route"),
    log:
        LOGS + "/{service}/route.log",
    threads: 1
    resources:
        **needs(per_input_mb=30),
    script:
        "../scripts/route.py"


rule progress:
    input:
        track=after(rules.pings.output.track),
        route=after(rules.route.output.route),
    output:
        progress=SERVICE + "/progress.parquet",
    params:
        settings=settings("progress"),
        code=code("progress"),
    log:
        LOGS + "/{service}/progress.log",
    threads: 1
    resources:
        **needs(per_input_mb=30),
    script:
        "../scripts/progress.py"
