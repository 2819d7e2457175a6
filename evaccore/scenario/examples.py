"""The scenarios that come with evacplan."""

from functools import cache

from evaccore.common.folders import data_file
from evaccore.errors import InputError
from evaccore.scenario.arrival import Front
from evaccore.scenario.files import load_scenario
from evaccore.scenario.model import Scenario

EXAMPLES = ("coquimbo", "coquimbo-wave")
# Made up, to show a hazard that moves. A real tsunami would come much sooner and faster.
WAVE, WAVE_AFTER_MINUTES = Front(lon=-71.31, lat=-29.925, bearing=135, speed_kmh=6), 90.0


@cache
def load_example(name: str = "coquimbo") -> Scenario:
    """A built-in scenario. Its hazard zone and sites are an illustration, not an official plan."""
    if name.casefold() not in EXAMPLES:
        raise InputError(f"There is no example '{name}'. Use one of: {', '.join(EXAMPLES)}.")
    if name.casefold() == "coquimbo":
        return load_scenario(data_file("coquimbo.evacplan"))
    plain = load_example()
    times = {"front": WAVE, "arrives_after_minutes": WAVE_AFTER_MINUTES}
    return plain.replace(hazards=[hazard.replace(**times) for hazard in plain.hazards])
