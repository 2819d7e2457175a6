"""A plan's simulation in detail: queues, bottlenecks, communities and the deadline."""

from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from evaccore.network.case import prepare
from evaccore.network.communities import Community
from evaccore.planning.plan import Plan
from evaccore.planning.result import as_json, destination, times, zone_times
from evaccore.report import words
from evaccore.report.warnings import (
    plan_warnings,
    stranded_warnings,
    strategy_notes,
    traffic_warnings,
)
from evaccore.scenario.model import Scenario
from evaccore.simulation.adaptive import Post
from evaccore.simulation.replay import Clearance
from evaccore.strategies.dynamic_shelters import Allocation
from evaccore.strategies.steering import Strategy
from evaccore.traffic.bottlenecks import Bottleneck
from evaccore.traffic.deadline import Deadline
from evaccore.traffic.playback import Playback

# Two simulations of one plan that differ by more than this deserve a closer look.
AGREEMENT = 0.15


@dataclass(frozen=True)
class CommunityTimes:
    """Of its last vehicle. inf if some of it never gets there."""

    community: Community
    last_out: float
    last_arrival: float


@dataclass(frozen=True, eq=False)
class SecondOpinion:
    clearance: Clearance
    teleports: int
    seconds: float


@dataclass(frozen=True, eq=False)
class Traffic:
    scenario: Scenario = field(repr=False)
    plan: Plan = field(repr=False)
    vehicles: float
    """With the stranded and the trapped."""
    senders: tuple[Community, ...] = field(repr=False)
    """The community of each wave that was driven."""
    builtin: Clearance
    film: Playback = field(repr=False)
    deadline: Deadline | None
    strategy: Strategy
    allocation: Allocation | None
    posts: tuple[Post, ...]
    fixed_allocation: Allocation | None = None
    """The same as `allocation`, but with the shelters of the start."""
    bottlenecks: tuple[Bottleneck, ...] = ()
    complete: bool = False
    sumo: SecondOpinion | None = None

    @property
    def clearance(self) -> Clearance:
        """By the engine that was asked for."""
        return self.sumo.clearance if self.sumo else self.builtin

    @cached_property
    def communities(self) -> tuple[CommunityTimes, ...]:
        """The last to leave the zone first."""
        arrivals, last = self.builtin.arrivals, dict.fromkeys(self.plan.stranded, (np.inf, np.inf))
        for community, *minutes in zip(
            self.senders, arrivals.last_out_by_wave(), arrivals.last_by_wave(), strict=True
        ):
            last[community] = tuple(np.maximum(last.get(community, 0), minutes).tolist())
        found = (CommunityTimes(community, *minutes) for community, minutes in last.items())
        return tuple(sorted(found, key=lambda entry: -entry.last_out))

    @property
    def warnings(self) -> tuple[str, ...]:
        return (
            *stranded_warnings(self.plan, self.builtin),
            *prepare(self.scenario).warnings,
            *plan_warnings(self.scenario, self.plan),
            *traffic_warnings(self.scenario, self.plan, self.builtin),
            *strategy_notes(self.scenario, self.strategy, self.plan),
            *self.sumo_warnings,
        )

    @property
    def sumo_warnings(self) -> list[str]:
        if not self.sumo:
            return []
        found, ours, theirs = [], self.builtin.p90, self.sumo.clearance.p90
        if abs(theirs - ours) > max(AGREEMENT * ours, 1):
            found.append(
                f"The two simulations disagree: 90% arrive after {words.duration(ours)} in ours "
                f"and after {words.duration(theirs)} in SUMO. Plan for the longer."
            )
        if self.sumo.teleports:
            found.append(
                f"SUMO moved on a stuck vehicle {self.sumo.teleports:,} times (teleports), so its "
                "times may be too short."
            )
        if self.builtin.arrivals.rerouted_vehicles or self.builtin.trapped_vehicles:
            found.append(
                "SUMO drives the ways that our drivers took. Who turns off or is trapped at a "
                "closed road is therefore not checked a second time."
            )
        return found

    @property
    def deadline_text(self) -> str:
        if not (deadline := self.deadline):
            return ""
        people = words.people(deadline.vehicles_inside * self.builtin.people_per_vehicle)
        who = f"{people} people are" if deadline.inside else "nobody is"
        now = (
            f"If the order is given now, {who} still in the zone when the hazard arrives in "
            f"{words.duration(deadline.minutes)}."
        )
        everyone = "all who have a road" if self.plan.stranded else "everyone"
        if (latest := deadline.latest_order) is None:
            return f"{now} No time for the order was found that gets {everyone} out."
        if latest < 0:
            return f"{now} To get {everyone} out, it had to be given {words.duration(-latest)} ago."
        return f"{now} To get {everyone} out, give it within {words.at_least(latest)}."

    def to_dict(self) -> dict[str, Any]:
        """What `evacplan simulate --json` prints."""
        clearance, arrivals, film = self.clearance, self.clearance.arrivals, self.film
        document: dict[str, Any] = {
            "engine": "sumo" if self.sumo else "builtin",
            "strategy": self.strategy,
            "vehicles": self.vehicles,
            "arrived_vehicles": float(arrivals.vehicles.sum()),
            "stranded_vehicles": clearance.stranded_vehicles,
            "trapped_vehicles": clearance.trapped_vehicles,
            "rerouted_vehicles": arrivals.rerouted_vehicles,
            "shadow_vehicles": arrivals.unasked_vehicles,
            "gridlocks": self.builtin.arrivals.gridlocks,
            "clearance": times(clearance),
            "zone_clearance": zone_times(clearance),
            "deadline": self.deadline and _deadline(self.deadline, clearance.people_per_vehicle),
            "destinations": [
                {**destination(entry.shelter), "name": entry.shelter.name, "vehicles": vehicles}
                for entry, vehicles in zip(
                    self.plan.destinations, arrivals.loads.tolist(), strict=True
                )
            ],
            "bottlenecks": [
                {key: value for key, value in asdict(each).items() if key != "link"}
                for each in self.bottlenecks
            ],
            "communities": [
                {"name": e.community.name, "last_out": e.last_out, "last_arrival": e.last_arrival}
                for e in self.communities
            ],
            "timeline": {
                key: getattr(film, key).tolist()
                for key in ("minute", "on_road", "waiting", "speed_kmh")
            },
            "warnings": self.warnings,
        }
        if self.allocation:
            document["dynamic"] = _allocation(self.allocation)
            document["fixed"] = self.fixed_allocation and _allocation(self.fixed_allocation)
        if self.strategy == "adaptive-routes":
            document["posts"] = [asdict(post) for post in self.posts]
        if self.sumo:
            document["sumo"] = {"teleports": self.sumo.teleports, "seconds": self.sumo.seconds}
            document["builtin"] = {
                "clearance": times(self.builtin),
                "zone_clearance": zone_times(self.builtin),
            }
        return dict(as_json(document))


def _allocation(found: Allocation) -> dict[str, Any]:
    convergence = [{"start": start, "delays": delays} for start, delays in found.convergence]
    return {key: getattr(found, key) for key in words.ALLOCATION} | {"convergence": convergence}


def _deadline(deadline: Deadline, people_per_vehicle: float) -> dict[str, Any]:
    return {
        "minutes": deadline.minutes,
        "latest_order": deadline.latest_order,
        "vehicles_inside": deadline.vehicles_inside,
        "people_inside": deadline.vehicles_inside * people_per_vehicle,
        "communities": [
            {"name": community.name, "people": vehicles * people_per_vehicle}
            for community, vehicles in deadline.inside
        ],
    }
