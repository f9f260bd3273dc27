from step import step

from avlflow.mapping.heat import heat_map
from avlflow.mapping.pictures import draw_raster
from avlflow.mapping.raster import write_raster
from avlflow.tracks.track import read_track

with step(snakemake) as (inputs, outputs, settings):
    raster = heat_map(read_track(inputs.track), **settings)
    write_raster(outputs.raster, raster)
    draw_raster(outputs.picture, raster)
