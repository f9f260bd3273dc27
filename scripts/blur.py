from step import step

from avlflow.mapping.blur import blurred
from avlflow.mapping.pictures import draw_raster
from avlflow.mapping.raster import read_raster, write_raster

with step(snakemake) as (inputs, outputs, settings):
    raster = blurred(read_raster(inputs.heat), **settings)
    write_raster(outputs.raster, raster)
    draw_raster(outputs.picture, raster)
