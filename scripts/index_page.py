from avlflow.files import read_json, write_text
from avlflow.mapping.route import read_route
from avlflow.pings.frame import Frame
from avlflow.report.index_page import Drawn, index_page
from avlflow.tables import read_metadata, read_table
from avlflow.workflow.jobs import Files


def main(inputs: Files, outputs: Files, datasets: list[tuple[str, str]]) -> None:
    routes, advice = {}, {}
    for number, (folder, dataset) in enumerate(datasets):
        frame = Frame(**read_metadata(inputs.tracks[number])["frame"])
        routes[folder] = Drawn(dataset, read_route(inputs.routes[number]).line.xy, frame)
        advice[folder] = read_json(inputs.advice[number])
    write_text(outputs.page, index_page(read_table(inputs.league), routes, advice))
