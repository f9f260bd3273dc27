from avlflow.mapping.blur import blurred
from avlflow.mapping.pictures import draw_raster
from avlflow.mapping.raster import read_raster, write_raster
from avlflow.workflow.jobs import Files


def main(inputs: Files, outputs: Files, blur: float | None) -> None:
    raster = blurred(read_raster(inputs.heat), blur)
    write_raster(outputs.raster, raster)
    draw_raster(outputs.picture, raster)
