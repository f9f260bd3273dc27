from typing import Any

from avlflow.checking.settings import CheckSettings
from avlflow.simulation.model import read_model
from avlflow.sweeps.batches import read_order
from avlflow.sweeps.measuring import run_batch
from avlflow.tables import write_table
from avlflow.workflow.jobs import Files


def main(inputs: Files, outputs: Files, check: CheckSettings, seed: int, **sweep: Any) -> None:
    model = read_model(inputs.model).with_rule_files(sweep["rule_files"])
    keys, points = read_order(inputs.order)
    batch = run_batch(
        model, sweep["set"], keys, points, sweep["inferred_with"], check, seed, sweep["shared"]
    )
    write_table(outputs.batch, batch, synthetic=model.synthetic)
