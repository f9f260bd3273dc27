from step import step

from avlflow.files import read_json
from avlflow.report.league import league
from avlflow.tables import write_table

with step(snakemake) as (inputs, outputs, settings):
    write_table(outputs.table, league(map(read_json, inputs), **settings))
