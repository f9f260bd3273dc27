from step import step

from avlflow.mapping.graph import crossings
from avlflow.mapping.pictures import draw_skeleton
from avlflow.mapping.raster import read_raster, write_raster

with step(snakemake) as (inputs, outputs, settings):
    skeleton = read_raster(inputs.skeleton)
    marks = crossings(skeleton)
    write_raster(outputs.raster, marks)
    draw_skeleton(outputs.picture, skeleton, marks)
