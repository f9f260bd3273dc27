from avlflow.gtfs.feeds import require_cover, store_feeds
from avlflow.workflow.jobs import Files


def main(inputs: Files, outputs: Files, feeds: list[str], aliases: list[str]) -> None:
    stored = store_feeds(feeds, outputs.trips, outputs.stops)
    if inputs.dataset:
        require_cover(stored, inputs.dataset, aliases)
