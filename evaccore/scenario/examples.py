"""The scenarios that come with evacplan."""

from functools import cache

from evaccore.common.folders import data_file
from evaccore.errors import InputError
from evaccore.scenario.files import load_scenario
from evaccore.scenario.model import Scenario

EXAMPLES = ("coquimbo",)


@cache
def load_example(name: str = "coquimbo") -> Scenario:
    """A built-in scenario. Its hazard zone and sites are an illustration, not an official plan."""
    if name.casefold() not in EXAMPLES:
        raise InputError(f"There is no example '{name}'. Use one of: {', '.join(EXAMPLES)}.")
    return load_scenario(data_file(f"{name.casefold()}.evacplan"))
