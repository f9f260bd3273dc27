from step import step

from avlflow.files import read_json
from avlflow.report.sweep_plots import plot_pareto, plot_sweep
from avlflow.tables import read_table

with step(snakemake) as (inputs, outputs, _):
    points, recommendation = read_table(inputs.points), read_json(inputs.recommendation)
    plot_sweep(outputs.sweep, points, recommendation)
    plot_pareto(outputs.pareto, points, recommendation)
