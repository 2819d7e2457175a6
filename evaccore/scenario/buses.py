"""Who has no car, where they are fetched, and the fleet."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field

from evaccore.scenario.base import Value
from evaccore.scenario.sites import Spot
from evaccore.scenario.traffic import Minutes, Share

MOST_BUSES, MOST_STOPS = 2000, 2000
USUAL_NO_CAR_SHARE = 0.1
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
    no_car_share: Share = USUAL_NO_CAR_SHARE
    longest_walk_m: Annotated[float, Field(ge=0, le=5000)] = 600.0
    stops: Annotated[tuple[BusStop, ...], Field(max_length=MOST_STOPS)] = ()
    aim: Literal["carry", "relieve"] = "carry"
    method: Literal["heuristic", "direct", "benders"] = "heuristic"
    usual_share_stated: bool = False
    """Tells a `no_car_share` of 0.1 that was stated from one that was left at its default."""

    def __init__(self, /, **values: Any) -> None:
        if "no_car_share" in values:
            values.setdefault("usual_share_stated", values["no_car_share"] == USUAL_NO_CAR_SHARE)
        super().__init__(**values)

    def replace(self, **changes: Any) -> Self:
        kept = {k: v for k, v in self if k != "usual_share_stated" or "no_car_share" not in changes}
        return type(self)(**{**kept, **changes})

    @property
    def stated_share(self) -> float | None:
        """Who have no car, or None if the planner has not said. Then all are taken to drive."""
        unsaid = self.no_car_share == USUAL_NO_CAR_SHARE and not self.usual_share_stated
        return None if unsaid else self.no_car_share

    def with_share(self, share: float | None) -> Self:
        if share is None:
            return self.replace(no_car_share=USUAL_NO_CAR_SHARE, usual_share_stated=False)
        return self.replace(no_car_share=share)

    @property
    def care_homes(self) -> tuple[BusStop, ...]:
        return tuple(stop for stop in self.stops if stop.kind == "care_home" and stop.people)
