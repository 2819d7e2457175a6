"""Evacuation planning on real streets. What `__all__` lists is the public API (docs/api.md)."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from evaccore.api import plan
    from evaccore.busing import check_with_cells, plan_buses, vary_fleet
    from evaccore.errors import EvacplanError, InputError, NoPlanError
    from evaccore.exporting import export
    from evaccore.network.suggestions import find_exits, suggest_shelters
    from evaccore.planning.stretches import stretch_between
    from evaccore.ranking import compare_strategies
    from evaccore.report.comparison import compare_results
    from evaccore.report.result import Result
    from evaccore.reversing import plan_contraflow
    from evaccore.risk.disruptions import disruption_from
    from evaccore.risking import assess_risk, stress_test
    from evaccore.scenario.buses import BusSettings, BusStop
    from evaccore.scenario.examples import load_example
    from evaccore.scenario.files import load_scenario, save_scenario
    from evaccore.scenario.hazards import Hazard
    from evaccore.scenario.model import CommunityEdit, Scenario, ScheduleSettings, Settings
    from evaccore.scenario.risk import Disruption, RiskSettings, RoadDamage
    from evaccore.scenario.roads import Contraflow, RoadEdit
    from evaccore.scenario.sites import Exit, Shelter
    from evaccore.scenario.traffic import TrafficSettings
    from evaccore.scheduling import equality_trade_off, make_schedule, stress_schedules
    from evaccore.simulating import export_sumo, simulate
    from evaccore.sources.curves import read_departures
    from evaccore.sources.download import download_roads
    from evaccore.sources.gazetteer import find_places
    from evaccore.sources.layers import read_exits, read_hazards, read_population, read_shelters
    from evaccore.sources.roads import read_roads
    from evaccore.studies import compare_models, vary_shelters

__all__ = [
    "BusSettings",
    "BusStop",
    "CommunityEdit",
    "Contraflow",
    "Disruption",
    "EvacplanError",
    "Exit",
    "Hazard",
    "InputError",
    "NoPlanError",
    "Result",
    "RiskSettings",
    "RoadDamage",
    "RoadEdit",
    "Scenario",
    "ScheduleSettings",
    "Settings",
    "Shelter",
    "TrafficSettings",
    "assess_risk",
    "check_with_cells",
    "compare_models",
    "compare_results",
    "compare_strategies",
    "disruption_from",
    "download_roads",
    "equality_trade_off",
    "export",
    "export_sumo",
    "find_exits",
    "find_places",
    "load_example",
    "load_scenario",
    "make_schedule",
    "plan",
    "plan_buses",
    "plan_contraflow",
    "read_departures",
    "read_exits",
    "read_hazards",
    "read_population",
    "read_roads",
    "read_shelters",
    "save_scenario",
    "simulate",
    "stress_schedules",
    "stress_test",
    "stretch_between",
    "suggest_shelters",
    "vary_fleet",
    "vary_shelters",
]

# Names load on first use, lightest module first, so the command and the dashboard start quickly.
_HOMES = (
    "errors",
    "scenario.roads",
    "scenario.sites",
    "scenario.risk",
    "scenario.buses",
    "scenario.model",
    "scenario.files",
    "scenario.examples",
    "sources.layers",
    "sources.curves",
    "sources.roads",
    "sources.gazetteer",
    "sources.download",
    "network.suggestions",
    "planning.stretches",
    "api",
    "studies",
    "scheduling",
    "simulating",
    "reversing",
    "ranking",
    "risk.disruptions",
    "risking",
    "busing",
    "report.comparison",
    "exporting",
)


def __getattr__(name: str) -> Any:
    if name in __all__:
        for home in _HOMES:
            if hasattr(module := import_module(f"evaccore.{home}"), name):
                return getattr(module, name)
    raise AttributeError(f"module 'evaccore' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
