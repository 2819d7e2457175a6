"""In a worker: the scenarios that it has been sent, and calls that use them."""

from collections.abc import Callable
from typing import Any

from evaccore.jobs.progress import Watch
from evaccore.scenario.model import Scenario

SCENARIOS: dict[str, Scenario] = {}


def call_with(key: str, function: Callable[..., Any], *arguments: Any, **_: Watch) -> Any:
    return function(SCENARIOS[key], *arguments)
