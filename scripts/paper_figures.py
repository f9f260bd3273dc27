from avlflow.files import write_json
from avlflow.paper.figures import draw
from avlflow.paper.settings import FigureSettings
from avlflow.report.style import plot_style, save_figure
from avlflow.workflow.jobs import Files


def main(inputs: Files, outputs: Files, services: list[str], figures: dict[str, dict]) -> None:
    with plot_style():
        captions = {}
        for (name, wanted), *paths in zip(figures.items(), outputs.png, outputs.pdf, strict=True):
            index = services.index(wanted["service"])
            files = {key: of_each[index] for key, of_each in vars(inputs).items()}
            figure, caption = draw(FigureSettings(**wanted["figure"]), wanted["title"], files)
            captions[name] = {"title": f"Figure {wanted['label']}", "caption": caption}
            for path in paths:
                save_figure(path, figure)
        write_json(outputs.captions, dict(sorted(captions.items())))
