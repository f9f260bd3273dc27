"""CPU time of the map steps and the route, when warm: python benchmarks/mapping.py SERVICE...

Each SERVICE is a folder of results, of which only `track.parquet` is read.
"""

import importlib
import sys
import tempfile
import time
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from avlflow.mapping.settings import MatchSettings, RouteSettings

sys.path.insert(0, str(Path(__file__).parents[1] / "scripts"))
# Each step, the name by which later steps know its result, and its settings.
STEPS: dict[str, tuple[str, dict[str, Any]]] = {
    "heat_map": ("heat", {}),
    "blur": ("blurred", {"blur": None}),
    "skeleton": ("skeleton", {"threshold": None, "erosion": None}),
    "map_crossings": ("crossings", {}),
    "graph": ("graph", {"tolerance": None, "split": None}),
    "route": ("route", {"route": RouteSettings(), "match": MatchSettings().model_dump()}),
}


def seconds(service: Path) -> list[float]:
    inputs, spent = SimpleNamespace(track=service / "track.parquet"), []
    with tempfile.TemporaryDirectory() as folder:
        for step, (name, settings) in STEPS.items():
            main, result = importlib.import_module(step).main, Path(folder, f"{name}.parquet")
            outputs = dict.fromkeys(["raster", "graph", "route"], result)
            start = time.process_time()
            main(inputs, SimpleNamespace(**outputs, picture=Path(folder, "map.png")), **settings)
            spent.append(time.process_time() - start)
            setattr(inputs, name, result)
    return spent


if __name__ == "__main__":
    services = [Path(folder) for folder in sys.argv[1:]]
    seconds(services[0])  # loads the libraries and the kernels
    print("| service | " + " | ".join(STEPS) + " | all |\n|---" + "|--:" * (len(STEPS) + 1) + "|")
    for service in services:
        spent = seconds(service)
        print(f"| {service.name} | " + " | ".join(f"{s:.2f}" for s in [*spent, sum(spent)]) + " |")
