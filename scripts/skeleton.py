from step import step

from avlflow.mapping.pictures import draw_skeleton
from avlflow.mapping.raster import read_raster, write_raster
from avlflow.mapping.skeleton import skeleton

with step(snakemake) as (inputs, outputs, settings):
    raster = skeleton(read_raster(inputs.blurred), **settings)
    write_raster(outputs.raster, raster)
    draw_skeleton(outputs.picture, raster)
