from step import step

from avlflow.files import read_json, write_text
from avlflow.report.sweep_page import sweep_page
from avlflow.tables import read_table

with step(snakemake) as (inputs, outputs, settings):
    points, answer = read_table(inputs.points), read_json(inputs.recommendation)
    write_text(outputs.page, sweep_page(settings["name"], points, answer, inputs.sweep, inputs.pareto))
