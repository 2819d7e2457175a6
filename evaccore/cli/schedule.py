"""`evacplan schedule`."""

import datetime
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated, Any, Literal

from typer import Option

import evaccore
from evaccore.cli.assembly import build_scenario, planned, point_of, with_part
from evaccore.cli.inputs import Inputs, Start, takes_inputs
from evaccore.cli.output import AsJson, print_json, print_table, reporting, say, warn, watching
from evaccore.report import words

if TYPE_CHECKING:
    from evaccore.planning.result import Result
    from evaccore.schedule.result import Schedule


@takes_inputs
def schedule(
    inputs: Inputs,
    objective: Literal["fair", "clearance", "average", "travel", "clearance_average"] | None = None,
    fair_by: Literal["community", "group"] | None = None,
    departures: Annotated[
        Literal["controlled", "when_ready"] | None,
        Option(help="when_ready: only routes are chosen."),
    ] = None,
    windows: Annotated[bool | None, Option(help="One unbroken window for each community.")] = None,
    least_group: Annotated[float | None, Option(help="Fewest vehicles in a group.")] = None,
    extra_demand: Annotated[float | None, Option(help="Leave room for this share more.")] = None,
    threat: Annotated[str | None, Option(help="LAT,LON. Those nearer get priority.")] = None,
    head_start_minutes: Annotated[
        float | None, Option(help="For the nearest to the threat.")
    ] = None,
    period_minutes: float | None = None,
    overload: Annotated[float | None, Option(help="Most load on a road, in capacities.")] = None,
    trade_off: Annotated[
        bool, Option("--trade-off", help="Add efficiency against equality.")
    ] = False,
    stress: Annotated[int, Option(min=0, help="Compare under this many samples of demand.")] = 0,
    cells: Annotated[bool, Option("--cells", help="Add the cell model's times.")] = False,
    start: Start = None,
    as_json: AsJson = False,
) -> None:
    """Decide who leaves when, and simulate it."""
    given = dict(locals())
    with reporting(as_json=as_json):
        given |= {"threat": point_of(threat)} if threat else {}
        scenario, warnings = build_scenario(inputs)
        scenario = with_part(scenario, "schedule", given)
        with watching() as watch:
            result = planned(scenario, inputs, watch)
            calls: dict[str, Any] = {"progress": watch.report, "stop": watch.stopped}
            found, more = evaccore.make_schedule(result, **calls), dict[str, Any]()
            if trade_off:
                more["trade_off"] = [
                    asdict(p) for p in evaccore.equality_trade_off(result, **calls)
                ]
            checked = asdict(evaccore.check_with_cells(result)) if cells else None
            if stress:
                rows = evaccore.stress_schedules(result, samples=stress, **calls)
                more["stress"] = [asdict(row) for row in rows]
    own = list(dict.fromkeys((*result.warnings, *found.warnings)))
    warn(own)
    if as_json:
        print_json(
            {**found.to_dict(), **more, "cell_model": checked, "warnings": [*warnings, *own]}
        )
        return
    _print(result, found, start.time() if start else datetime.time(12))
    for table in filter(None, (*more.values(), [checked] if checked else [])):
        lines = (
            [f"{v:,.2f}" if isinstance(v, float) else str(v) for v in row.values()] for row in table
        )
        print_table(list(table[0]), lines)


def _print(result: "Result", found: "Schedule", start: datetime.time) -> None:
    from evaccore.network.case import prepare

    graph = prepare(result.scenario).graph
    for order in found.orders:
        say(found.order_text(order, graph, start))
    print_table(
        ("", "This schedule", "No schedule"),
        zip(
            words.schedule_labels(found.clearance.stranded_vehicles > 0),
            words.schedule_figures(found.clearance),
            words.schedule_figures(found.unscheduled),
            strict=True,
        ),
    )
