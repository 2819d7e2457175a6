"""A plan's traffic in detail, and SUMO's opinion of it."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Literal, get_args

from evaccore.common.names import listed
from evaccore.errors import InputError, StoppedError
from evaccore.jobs.progress import Progress, Report, Stop, Watch
from evaccore.orders.day import Conditions, conditions_of
from evaccore.planning.result import Result
from evaccore.report.words import STRATEGIES
from evaccore.schedule.result import Schedule
from evaccore.schedule.windows import as_driven
from evaccore.simulation.arrivals import Arrivals
from evaccore.simulation.replay import clearance_of
from evaccore.simulation.sumo import engine as sumo
from evaccore.simulation.sumo.files import NAME
from evaccore.simulation.trips import plan_trips
from evaccore.strategies.steering import Steering, Strategy, by_allocation, by_plan, by_signs
from evaccore.traffic.bottlenecks import bottlenecks
from evaccore.traffic.deadline import Deadline, latest_order, still_inside
from evaccore.traffic.playback import film
from evaccore.traffic.result import SecondOpinion, Traffic

Engine = Literal["builtin", "sumo"]


def simulate(
    result: Result,
    *,
    engine: Engine = "builtin",
    strategy: Strategy = "plan",
    schedule: Schedule | None = None,
    progress: Report = None,
    stop: Stop = None,
) -> Traffic:
    """Drive a plan, with a `schedule` of it if one is given, and find its bottlenecks.

    Another `strategy` takes the plan's people and leads them its own way. With the engine "sumo",
    the same trips are driven in SUMO too. After a stop, the list of bottlenecks is cut short.
    """
    if engine not in get_args(Engine):
        raise InputError(f"There is no engine '{engine}'. Use builtin or sumo.")
    if engine == "sumo":
        sumo.sumo_home()
    watch = Watch.of(progress, stop)
    led = steering(result, strategy, schedule, watch, in_sumo=engine == "sumo")
    *_, traffic = _stages(result, strategy, schedule, led, engine == "sumo", watch)
    return (
        replace(traffic, sumo=second_opinion(result, led, watch)) if engine == "sumo" else traffic
    )


def steering(
    result: Result,
    strategy: Strategy,
    schedule: Schedule | None,
    watch: Watch,
    *,
    in_sumo: bool = False,
    fixed: bool = False,
) -> Steering:
    scenario, plan = result.scenario, result.plan
    if strategy not in get_args(Strategy):
        raise InputError(f"There is no strategy '{strategy}'. Use {listed(list(STRATEGIES))}.")
    if schedule:
        schedule.require_for(result.plan)
    if schedule and strategy != "plan":
        raise InputError("A schedule is for the plan's own routes. Leave out one of the two.")
    waves = as_driven(schedule.waves, schedule.settings) if schedule else None
    trips = plan_trips(scenario, plan, waves)
    if strategy == "dynamic-shelters":
        return by_allocation(scenario, plan, trips, fixed=fixed, in_sumo=in_sumo, watch=watch)
    if strategy == "adaptive-routes":
        return by_signs(scenario, plan, trips, result.clearance.p100, watch)
    return by_plan(plan, trips)


def traffic_stages(result: Result, strategy: Strategy, *, watch: Watch) -> Iterator[Traffic]:
    """The traffic as soon as it can be shown, and again as more is known of it."""
    return _stages(result, strategy, None, steering(result, strategy, None, watch), False, watch)


def _stages(
    result: Result,
    strategy: Strategy,
    schedule: Schedule | None,
    led: Steering,
    in_sumo: bool,
    watch: Watch,
) -> Iterator[Traffic]:
    scenario, plan, conditions = result.scenario, result.plan, conditions_of(result.scenario)

    def drive(changed: Conditions) -> Arrivals:
        return led.start(changed, False).finish()

    watch.report(Progress("Simulating the traffic"))
    clearance = clearance_of(scenario, led.plan, led.arrivals or drive(conditions))
    routes = [plan.routes[wave.route] for wave in schedule.waves] if schedule else plan.routes
    senders, arrivals = tuple(route.community for route in routes), clearance.arrivals
    deadline = None
    if (minute := scenario.traffic.deadline_minutes) is not None:
        inside = still_inside(arrivals, senders, plan.stranded, minute)
        deadline = Deadline(minute, inside, latest_order(conditions, arrivals, minute, drive))
    frames = film(led.start(conditions, False), arrivals.end)
    traffic = Traffic(
        scenario, led.plan, plan.vehicles, senders, clearance, frames, deadline, strategy,
        led.allocation, led.posts,
    )  # fmt: skip
    yield traffic
    if led.allocation:
        with contextlib.suppress(StoppedError):
            fixed = steering(result, strategy, None, watch, in_sumo=in_sumo, fixed=True)
            yield (traffic := replace(traffic, fixed_allocation=fixed.allocation))

    found = []
    watch.report(Progress("Trying one more lane at each bottleneck"))
    for bottleneck in bottlenecks(conditions, led.plan, frames, arrivals, drive):
        found.append(bottleneck)
        if watch.stopped():
            break
        watch.report(Progress(f"Trying one more lane at each bottleneck: {len(found)} done"))
    yield replace(traffic, bottlenecks=tuple(found), complete=True)


def second_opinion(result: Result, led: Steering, watch: Watch) -> SecondOpinion:
    run, _ = sumo.run_sumo(_for_sumo(result, led), watch, result.scenario.traffic.seed or 0)
    clearance = clearance_of(result.scenario, led.plan, run.arrivals)
    return SecondOpinion(clearance, run.teleports, run.seconds)


def export_sumo(
    result: Result,
    folder: str | Path,
    *,
    strategy: Strategy = "plan",
    schedule: Schedule | None = None,
) -> tuple[Path, ...]:
    """Write the files that `sumo -c evacuation.sumocfg` runs, and give their paths."""
    sumo.sumo_home()
    return write_sumo(result, steering(result, strategy, schedule, Watch()), Path(folder))


def write_sumo(result: Result, led: Steering, folder: Path) -> tuple[Path, ...]:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        sumo.build(_for_sumo(result, led), folder, Watch(), result.scenario.traffic.seed or 0)
    except OSError as error:
        raise InputError(
            f"Cannot write in {folder}: {error.strerror}. Choose another place."
        ) from None
    return tuple(sorted(folder.glob(f"{NAME}.*")))


def _for_sumo(result: Result, led: Steering) -> sumo.SumoTrips:
    return sumo.whole_vehicles(led.start(conditions_of(result.scenario), True))
