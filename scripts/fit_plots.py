from avlflow.periods.evidence import Logs
from avlflow.report.fit_plots import cdf_grid
from avlflow.report.style import patch_colours, plot_style, save_figure
from avlflow.simulation.model import read_model
from avlflow.workflow.jobs import Files


def main(inputs: Files, outputs: Files) -> None:
    with plot_style():
        model, crossings = read_model(inputs.model), Logs(inputs).of(None).crossings
        samples = [crossings.sound(patch) for patch in range(1, len(model.patches) + 1)]
        figure = cdf_grid(samples, [patch.time for patch in model.patches], patch_colours(len(samples)))
        if model.synthetic:
            figure.suptitle("Synthetic data")
        save_figure(outputs.picture, figure)
