from step import step

from avlflow.files import write_json
from avlflow.paper.figures import draw
from avlflow.paper.settings import Figure
from avlflow.report.style import plot_style, save_figure

with step(snakemake) as (inputs, outputs, settings), plot_style():
    captions = {}
    for (name, wanted), *paths in zip(settings["figures"].items(), outputs.png, outputs.pdf, strict=True):
        files = {key: of_each[settings["services"].index(wanted["service"])] for key, of_each in inputs.items()}
        figure, caption = draw(Figure(**wanted["figure"]), wanted["title"], files)
        captions[name] = {"title": f"Figure {wanted['label']}", "caption": caption}
        for path in paths:
            save_figure(path, figure)
    write_json(outputs.captions, dict(sorted(captions.items())))
