"""Who has no car, where they are fetched, and the fleet."""

from typing import Annotated, Literal

from pydantic import Field

from evaccore.scenario.base import Value
from evaccore.scenario.sites import Spot
from evaccore.scenario.traffic import Minutes, Share

MOST_BUSES, MOST_STOPS = 2000, 2000
Rate = Annotated[float, Field(ge=0.1, le=1000)]


class BusStop(Spot):
    kind: Literal["pickup", "care_home", "depot"] = "pickup"
    people: Annotated[int, Field(ge=0, le=100_000)] = 0
    """A care home's residents, who come on top of the population."""


class BusSettings(Value):
    """docs/api.md describes each."""

    fleet: Annotated[int, Field(ge=0, le=MOST_BUSES)] = 10
    seats: Annotated[int, Field(ge=1, le=500)] = 50
    loading_per_minute: Rate = 10.0
    care_loading_per_minute: Rate = 1.0
    mobilise_minutes: Minutes = 15.0
    road_space: Annotated[float, Field(ge=1, le=10)] = 2.5
    no_car_share: Share = 0.1
    longest_walk_m: Annotated[float, Field(ge=0, le=5000)] = 600.0
    stops: Annotated[tuple[BusStop, ...], Field(max_length=MOST_STOPS)] = ()
    aim: Literal["carry", "relieve"] = "carry"
    method: Literal["heuristic", "direct", "benders"] = "heuristic"
