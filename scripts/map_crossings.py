from avlflow.mapping.graph import crossings
from avlflow.mapping.pictures import draw_skeleton
from avlflow.mapping.raster import read_raster, write_raster
from avlflow.workflow.jobs import Files


def main(inputs: Files, outputs: Files) -> None:
    skeleton = read_raster(inputs.skeleton)
    marks = crossings(skeleton)
    write_raster(outputs.raster, marks)
    draw_skeleton(outputs.picture, skeleton, marks)
