"""A plan's traffic in detail, and SUMO's opinion of it."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Literal

from evaccore.errors import InputError
from evaccore.report.result import Result
from evaccore.report.schedule import Schedule
from evaccore.report.traffic import SecondOpinion, Traffic
from evaccore.schedule.orders import as_driven
from evaccore.simulation.arrivals import Arrivals
from evaccore.simulation.bottlenecks import bottlenecks
from evaccore.simulation.clearance import clearance_of
from evaccore.simulation.conditions import Conditions, conditions_of
from evaccore.simulation.deadline import Deadline, latest_order, still_inside
from evaccore.simulation.film import film
from evaccore.simulation.run import Run
from evaccore.simulation.sumo import engine as sumo
from evaccore.simulation.sumo.files import NAME
from evaccore.simulation.trips import Trips, plan_trips
from evaccore.watch import Progress, Report, Stop, Watch

Engine = Literal["builtin", "sumo"]


def simulate(
    result: Result,
    *,
    engine: Engine = "builtin",
    schedule: Schedule | None = None,
    progress: Report = None,
    stop: Stop = None,
) -> Traffic:
    """Drive a plan, with a `schedule` of it if one is given, and find its bottlenecks.

    With the engine "sumo", the same trips are driven in SUMO too. After a stop, the list of
    bottlenecks is cut short.
    """
    if engine not in ("builtin", "sumo"):
        raise InputError(f"There is no engine '{engine}'. Use builtin or sumo.")
    if engine == "sumo":
        sumo.sumo_home()
    watch = Watch.of(progress, stop)
    *_, traffic = traffic_stages(result, schedule, watch=watch)
    if engine == "sumo":
        return replace(traffic, sumo=second_opinion(result, schedule, watch=watch))
    return traffic


def traffic_stages(result: Result, schedule: Schedule | None, *, watch: Watch) -> Iterator[Traffic]:
    """The traffic as soon as it can be shown, and again with its bottlenecks."""
    scenario, plan, trips = result.scenario, result.plan, _trips(result, schedule)
    conditions = conditions_of(scenario)

    def drive(changed: Conditions) -> Arrivals:
        return Run(changed, trips).finish()

    watch.report(Progress("Simulating the traffic"))
    clearance = clearance_of(scenario, plan, drive(conditions)) if schedule else result.clearance
    routes = [plan.routes[wave.route] for wave in schedule.waves] if schedule else plan.routes
    senders, arrivals = tuple(route.community for route in routes), clearance.arrivals
    deadline = None
    if (minute := scenario.traffic.deadline_minutes) is not None:
        inside = still_inside(arrivals, senders, plan.stranded, minute)
        deadline = Deadline(minute, inside, latest_order(conditions, arrivals, minute, drive))
    frames = film(Run(conditions, trips), arrivals.end)
    traffic = Traffic(scenario, plan, senders, clearance, frames, deadline)
    yield traffic

    found = []
    watch.report(Progress("Trying one more lane at each bottleneck"))
    for bottleneck in bottlenecks(conditions, plan, frames, arrivals, drive):
        found.append(bottleneck)
        if watch.stopped():
            break
        watch.report(Progress(f"Trying one more lane at each bottleneck: {len(found)} done"))
    yield replace(traffic, bottlenecks=tuple(found))


def second_opinion(result: Result, schedule: Schedule | None, *, watch: Watch) -> SecondOpinion:
    seed = result.scenario.traffic.seed or 0
    run, _ = sumo.run_sumo(_for_sumo(result, schedule), watch, seed)
    clearance = clearance_of(result.scenario, result.plan, run.arrivals)
    return SecondOpinion(clearance, run.teleports, run.seconds)


def export_sumo(
    result: Result, folder: str | Path, *, schedule: Schedule | None = None
) -> tuple[Path, ...]:
    """Write the files that `sumo -c evacuation.sumocfg` runs, and give their paths."""
    sumo.sumo_home()
    folder, seed = Path(folder), result.scenario.traffic.seed or 0
    try:
        folder.mkdir(parents=True, exist_ok=True)
        sumo.build(_for_sumo(result, schedule), folder, Watch(), seed)
    except OSError as error:
        raise InputError(
            f"Cannot write in {folder}: {error.strerror}. Choose another place."
        ) from None
    return tuple(sorted(folder.glob(f"{NAME}.*")))


def _trips(result: Result, schedule: Schedule | None) -> Trips:
    if schedule and not schedule.is_for(result.plan):
        raise InputError("The schedule is for another plan. Make it again for this one.")
    waves = as_driven(schedule.waves, schedule.settings) if schedule else None
    return plan_trips(result.scenario, result.plan, waves)


def _for_sumo(result: Result, schedule: Schedule | None) -> sumo.SumoTrips:
    trips = _trips(result, schedule)
    return sumo.whole_vehicles(Run(conditions_of(result.scenario), trips, logging=True))
