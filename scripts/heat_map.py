from avlflow.mapping.heat import heat_map
from avlflow.mapping.pictures import draw_raster
from avlflow.mapping.raster import write_raster
from avlflow.tracks.track import read_sample
from avlflow.workflow.jobs import Files


def main(inputs: Files, outputs: Files, **settings: float | None) -> None:
    raster = heat_map(read_sample(inputs.track), **settings)
    write_raster(outputs.raster, raster)
    draw_raster(outputs.picture, raster)
