from avlflow.mapping.pictures import draw_skeleton
from avlflow.mapping.raster import read_raster, write_raster
from avlflow.mapping.skeleton import skeleton
from avlflow.workflow.jobs import Files


def main(inputs: Files, outputs: Files, threshold: float | None, erosion: float | None) -> None:
    raster = skeleton(read_raster(inputs.blurred), threshold, erosion)
    write_raster(outputs.raster, raster)
    draw_skeleton(outputs.picture, raster)
