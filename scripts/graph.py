from step import step

from avlflow.mapping.graph import pruned_graph, write_graph
from avlflow.mapping.pictures import draw_graph
from avlflow.mapping.raster import read_raster

with step(snakemake) as (inputs, outputs, settings):
    skeleton = read_raster(inputs.skeleton)
    graph = pruned_graph(skeleton, read_raster(inputs.crossings), **settings)
    write_graph(outputs.graph, graph)
    draw_graph(outputs.picture, graph, skeleton)
