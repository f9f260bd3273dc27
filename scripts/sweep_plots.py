from avlflow.files import read_json
from avlflow.report.sweep_plots import plot_pareto, plot_sweep
from avlflow.tables import read_table
from avlflow.workflow.jobs import Files


def main(inputs: Files, outputs: Files) -> None:
    points, recommendation = read_table(inputs.points), read_json(inputs.recommendation)
    plot_sweep(outputs.sweep, points, recommendation)
    plot_pareto(outputs.pareto, points, recommendation)
