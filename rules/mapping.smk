"""From pings to a map, a directed route, and each ping's place on it."""


use rule step as heat_map with:
    """Draw the buses' paths into pixels."""
    input:
        track=baseline(rules.pings.output.track),
    output:
        raster=f"{SERVICE}/map/heat.parquet",
        picture=shown(f"{SERVICE}/map/heat.png", "heat_map"),
    params:
        job=script("heat_map", "map.pixel", "map.interpolation", "map.contrast"),
    resources:
        **needs(mem_mb=2000),


use rule step as blur with:
    """Blur the heat map, so that the lanes of a street merge."""
    input:
        heat=after(rules.heat_map.output.raster),
    output:
        raster=f"{SERVICE}/map/blurred.parquet",
        picture=shown(f"{SERVICE}/map/blurred.png", "blurred_map"),
    params:
        job=script("blur", "map.blur"),


use rule step as skeleton with:
    """Thin the blurred streets to lines."""
    input:
        blurred=after(rules.blur.output.raster),
    output:
        raster=f"{SERVICE}/map/skeleton.parquet",
        picture=shown(f"{SERVICE}/map/skeleton.png", "skeleton"),
    params:
        job=script("skeleton", "map.threshold", "map.erosion"),


use rule step as map_crossings with:
    """Mark where the skeleton's lines end or meet."""
    input:
        skeleton=after(rules.skeleton.output.raster),
    output:
        raster=f"{SERVICE}/map/crossings.parquet",
        picture=shown(f"{SERVICE}/map/crossings.png", "ends_and_crossings"),
    params:
        job=script("map_crossings"),


use rule step as graph with:
    """Turn the skeleton into a graph of streets."""
    input:
        skeleton=after(rules.skeleton.output.raster),
        crossings=after(rules.map_crossings.output.raster),
    output:
        graph=f"{SERVICE}/map/graph.parquet",
        picture=shown(f"{SERVICE}/map/graph.png", "graph"),
    params:
        job=script("graph", "map.tolerance", "map.split"),


use rule step as route with:
    """Find the directed cycle that the buses drive."""
    input:
        track=baseline(rules.pings.output.track),
        graph=after(rules.graph.output.graph),
    output:
        route=f"{SERVICE}/route.parquet",
    params:
        job=script("route", "route", "match"),
    resources:
        **needs(mem_mb=2000),


use rule step as progress with:
    """Place each ping on the route."""
    input:
        track=after(rules.pings.output.track),
        route=learnt(rules.route.output.route),
    output:
        progress=f"{SERVICE}/progress.parquet",
    params:
        job=script("progress", "match", "baseline"),
    resources:
        **needs(mem_mb=2000),
