"""Files as format 1 wrote them must keep opening, whole. They are synthetic, and are never regenerated."""

from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import avlflow
from avlflow.calibration.comparison import read_checks
from avlflow.mapping.progress import read_progress
from avlflow.patches.logs import read_crossings, read_departures
from avlflow.patches.patches import read_patches
from avlflow.settings import flattened
from avlflow.tables import read_table
from avlflow.workflow.config import load_config
from avlflow.yamlfiles import read_yaml

STORED = Path(__file__).parent / "formats/1"


@pytest.mark.parametrize("name", ["model.yaml", "model-paper.yaml"])
def test_a_model_keeps_every_key_and_its_meaning(name, tmp_path):
    model = avlflow.read_model(STORED / name)
    avlflow.write_model(tmp_path / name, model)
    assert read_yaml(tmp_path / name) == read_yaml(STORED / name)
    source = "paper" if "paper" in name else "calibrated"
    stored = [row for row in read_checks(STORED / "checks.parquet")[source] if row.query == "ewt"]
    now = avlflow.check(model, avlflow.CheckSettings(queries="ewt")).rows
    assert [row.estimate for row in now] == pytest.approx([row.estimate for row in stored], abs=1.5)


def test_the_config_keeps_its_settings():
    config = load_config([STORED / "config.yaml"], {})
    service = dict(flattened(config.services["town"].plain()))
    assert [service[key] for key in ("dataset", "seed", "patches.count", "check.ewt_limit")] == [
        "town",
        3,
        6,
        60,
    ]
    assert config.sweeps["fleet"].vary == {"buses": "6:7"}


@pytest.mark.parametrize("path", sorted(STORED.glob("*.parquet")), ids=lambda path: path.name)
def test_a_table_opens_whole(path):
    assert read_table(path).to_pydict() == pq.read_table(path).to_pydict()


def test_the_stages_read_their_own_files():
    assert read_patches(STORED / "patches.parquet").terminus.tolist() == [
        True,
        False,
        False,
        True,
        False,
        False,
    ]
    assert read_departures(STORED / "departures.parquet").headways(2).mean() == pytest.approx(
        453, rel=0.02
    )
    assert read_crossings(STORED / "crossings.parquet").sound(2).mean() == pytest.approx(
        559.6, abs=0.1
    )
    assert len(read_progress(STORED / "progress.parquet").status) == 1788


def test_a_table_of_a_newer_format_is_refused(tmp_path):
    pq.write_table(
        pa.table({"a": [1]}, metadata={"avlflow": '{"format": 99}'}), tmp_path / "new.parquet"
    )
    with pytest.raises(avlflow.InputError, match="upgrade"):
        read_table(tmp_path / "new.parquet")
