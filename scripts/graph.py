from avlflow.mapping.graph import pruned_graph, write_graph
from avlflow.mapping.pictures import draw_graph
from avlflow.mapping.raster import read_raster
from avlflow.workflow.jobs import Files


def main(inputs: Files, outputs: Files, tolerance: float | None, split: float | None) -> None:
    skeleton = read_raster(inputs.skeleton)
    graph = pruned_graph(skeleton, read_raster(inputs.crossings), tolerance, split)
    write_graph(outputs.graph, graph)
    draw_graph(outputs.picture, graph, skeleton)
