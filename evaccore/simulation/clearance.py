"""How long a plan takes."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from evaccore.network.case import Case
from evaccore.planning.plan import Plan
from evaccore.schedule.orders import Wave
from evaccore.simulation.bound import clearance_bound
from evaccore.simulation.replay import Arrivals, replay


@dataclass(frozen=True, eq=False)
class Clearance:
    """Minutes from the order to arrival at a shelter, of those who are not stranded."""

    mean: float
    p90: float
    p100: float
    lower_bound: float
    """No plan with the same shelters gets everyone there sooner."""
    arrivals: Arrivals = field(repr=False)


def simulate(
    case: Case, plan: Plan, minutes_for_90: float, waves: Sequence[Wave] | None = None
) -> Clearance:
    arrivals = replay(case.graph, plan, minutes_for_90, waves)
    return Clearance(
        mean=arrivals.mean,
        p90=arrivals.minute_of(0.9),
        p100=arrivals.minute_of(1.0),
        lower_bound=clearance_bound(case, plan.shelter_ids, minutes_for_90),
        arrivals=arrivals,
    )
