"""How long a plan takes."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from evaccore.network.case import prepare
from evaccore.orders.day import conditions_of
from evaccore.planning.plan import Plan
from evaccore.scenario.model import Scenario
from evaccore.schedule.windows import Wave
from evaccore.simulation.arrivals import Arrivals
from evaccore.simulation.bound import clearance_bound
from evaccore.simulation.run import Run
from evaccore.simulation.trips import plan_trips


@dataclass(frozen=True, eq=False)
class Clearance:
    """Minutes from the order to arrival at a shelter or exit, of those who are not stranded."""

    mean: float
    p90: float
    p100: float
    lower_bound: float
    """No plan with the same shelters gets everyone there sooner."""
    stranded_vehicles: float
    """With no road from the start, or trapped by one that closes."""
    people_per_vehicle: float
    arrivals: Arrivals = field(repr=False)

    @property
    def stranded_people(self) -> float:
        return self.stranded_vehicles * self.people_per_vehicle

    @property
    def trapped_vehicles(self) -> float:
        return float(self.arrivals.trapped.sum())


def replay(scenario: Scenario, plan: Plan, waves: Sequence[Wave] | None = None) -> Arrivals:
    return Run(conditions_of(scenario), plan_trips(scenario, plan, waves)).finish()


def clearance_of(scenario: Scenario, plan: Plan, arrivals: Arrivals) -> Clearance:
    return Clearance(
        mean=arrivals.mean,
        p90=arrivals.minute_of(0.9),
        p100=arrivals.minute_of(1.0),
        lower_bound=clearance_bound(scenario, plan),
        stranded_vehicles=plan.stranded_vehicles + float(arrivals.trapped.sum()),
        people_per_vehicle=prepare(scenario).people_per_vehicle,
        arrivals=arrivals,
    )


def time_plan(scenario: Scenario, plan: Plan, waves: Sequence[Wave] | None = None) -> Clearance:
    return clearance_of(scenario, plan, replay(scenario, plan, waves))
