from avlflow.mapping.heat import heat_map
from avlflow.mapping.pictures import draw_raster
from avlflow.mapping.raster import write_raster
from avlflow.tracks.track import read_track
from avlflow.workflow.jobs import Files


def main(inputs: Files, outputs: Files, **settings: float | None) -> None:
    raster = heat_map(read_track(inputs.track), **settings)
    write_raster(outputs.raster, raster)
    draw_raster(outputs.picture, raster)
