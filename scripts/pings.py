from pathlib import Path

from avlflow.daybooks import Daybook
from avlflow.pings.settings import SelectionSettings
from avlflow.tracks.daily import select_baseline, select_days
from avlflow.tracks.select import select as select_pings
from avlflow.workflow.days import recipe
from avlflow.workflow.jobs import Files
from avlflow.workflow.tidying import forget_days


def main(
    inputs: Files,
    outputs: Files,
    select: SelectionSettings,
    baseline: str | None,
    exclude_dates: str | None,
) -> None:
    if baseline is None:
        forget_days(Path(outputs.track).parent)
        select_pings(inputs.dataset, select, outputs.pings, outputs.track, exclude_dates)
        return
    books = [Daybook(outputs.track), Daybook(outputs.pings)]
    if inputs.baseline:
        select_days(
            Path(inputs.index_file), inputs.baseline, select, exclude_dates, books, recipe("pings")
        )
    else:
        files = list(map(Path, inputs.day_files))
        select_baseline(files, select, baseline, exclude_dates, books, recipe("pings"))
