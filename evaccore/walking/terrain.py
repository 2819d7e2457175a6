"""What a planner knows of a walk: the network, the places that end it, and the time it takes."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from evaccore.common.arrays import Floats, Ints
from evaccore.network.case import Case
from evaccore.network.footways import WalkNetwork, walk_network
from evaccore.network.reach import reached_minutes
from evaccore.network.residents import inside, whole_zone
from evaccore.network.streets import RoadPoint
from evaccore.orders.walks import SAFE_GROUND, Haven
from evaccore.scenario.model import Scenario
from evaccore.scenario.roads import Roads
from evaccore.walking.ways import Goal, Ways, ways_to


@dataclass(frozen=True, eq=False)
class Terrain:
    scenario: Scenario
    case: Case

    @cached_property
    def network(self) -> WalkNetwork:
        assert isinstance(self.scenario.roads, Roads)
        return walk_network(self.scenario.roads, self.scenario.hazards, self.scenario.elevation)

    @property
    def speed(self) -> float:
        """The mean, in metres a minute."""
        return 60 * self.scenario.walking.speed_m_s

    @property
    def deadline(self) -> float:
        minutes = self.scenario.traffic.deadline_minutes
        return np.inf if minutes is None else minutes

    def closed_by(self, points: Sequence[RoadPoint]) -> list[Ints]:
        assert self.case.graph.streets is not None
        return self.network.edges_closed_by(self.case.graph.streets, points)

    @cached_property
    def level_m(self) -> Floats:
        """By arc: the metres on the level that take as long. inf where it is closed."""
        metres = np.repeat(self.network.length_m, 2) * self.network.pace
        for edges in self.closed_by(self.case.graph.closed_points):
            metres.reshape(-1, 2)[edges] = np.inf
        return metres

    @cached_property
    def leave_by(self) -> Floats:
        """By edge: when those who are still on it count as caught."""
        return np.minimum(
            self.network.reached_at, np.where(self.network.in_zone, self.deadline, np.inf)
        )

    @cached_property
    def refuges(self) -> tuple[Haven, ...]:
        """One for each of the scenario's, whether in use or not."""
        refuges, usual = self.scenario.refuges, self.scenario.walking.climb_minutes
        places = np.array([(each.lon, each.lat) for each in refuges]).reshape(-1, 2)
        within = inside(whole_zone(self.scenario.hazards), places).tolist()
        return tuple(
            Haven(
                "refuge" if climbed else "assembly_point", each.name, f"R{number}",
                each.lon, each.lat,
                np.inf if each.capacity is None else each.capacity,
                climbed * (usual if each.climb_minutes is None else each.climb_minutes),
                each.verified,
            )
            for number, (each, climbed) in enumerate(zip(refuges, within, strict=True), 1)
        )  # fmt: skip

    @property
    def havens(self) -> list[Haven]:
        """Safe ground, then the refuges and assembly points that walkers may be sent to."""
        gathering = self.scenario.walking.to == "assembly"
        pairs = zip(self.refuges, self.scenario.refuges, strict=True)
        return [
            SAFE_GROUND,
            *(h for h, own in pairs if own.in_use and (gathering or h.kind == "refuge")),
        ]

    def doors(self, havens: Sequence[Haven]) -> tuple[Ints, Floats, Floats]:
        """By haven: its node or -1, the metres from there, and when the hazard is at its foot."""
        places = np.array([(each.lon or 0, each.lat or 0) for each in havens], dtype=np.float64)
        node, metres = self.network.nearest(places)
        at_a_place = np.array([each != SAFE_GROUND for each in havens])
        climbed = np.array([each.kind == "refuge" for each in havens])
        reached = np.where(climbed, reached_minutes(self.scenario.hazards, places), np.inf)
        return np.where(at_a_place, node, -1), metres * at_a_place, reached

    def ways(
        self,
        havens: Sequence[Haven],
        horizon: float = 0.0,
        shut_at: Floats | None = None,
        *,
        speed: float | None = None,
    ) -> Ways:
        """With no `horizon`, the quickest."""
        network, speed, goals = self.network, speed or self.speed, []
        for haven, node, metres, reached in zip(havens, *self.doors(havens), strict=True):
            nodes = (
                np.flatnonzero(network.ground[0] >= 0) if haven == SAFE_GROUND else np.array([node])
            )
            reached_by = min(reached, self.deadline) if haven.kind == "refuge" else np.inf
            goals.append(Goal(nodes[nodes >= 0], metres / speed + haven.climb_minutes, reached_by))
        shut_at = self.leave_by if shut_at is None else shut_at
        return ways_to(network, goals, self.level_m / speed, shut_at, horizon)
