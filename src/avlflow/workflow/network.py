"""What the rules of the network need to know of all the services at once."""

import json
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

from avlflow.workflow.plan import Agenda, Wildcards


def of_each_service(plan: Agenda, **inputs: Callable[[Wildcards], Any]) -> dict[str, str]:
    """For a rule's input: each file that the Nth usable service has, as `KIND_N`."""
    files = {
        f"{kind}_{number}": path(SimpleNamespace(service=folder))
        for number, folder in enumerate(plan.usable)
        for kind, path in inputs.items()
    }
    return {name: path for name, path in files.items() if path}


def members(plan: Agenda, *keys: str) -> dict[str, Any]:
    """For a script: each usable service's name, dataset and buses, and these of its settings."""
    services = [
        (plan.names[folder], own.dataset, json.dumps([own.select.route, own.select.vehicles]))
        for folder, own in ((folder, plan.services[folder]) for folder in plan.usable)
    ]
    settings = {plan.names[folder]: plan.settings(folder, keys) for folder in plan.usable}
    return {"services": services, "settings": settings}
