"""Simple routes beside the ideal split and no plan, at tolerance 0.2."""

import evaccore
from evaccore.network.case import prepare
from evaccore.report.directions import mean_turns
from tests.support.references import seaside, standard_run


def main():
    evaccore.plan(seaside().with_settings(split="simple"))
    for scenario in (seaside(), evaccore.load_example(), standard_run("porto-alegre")):
        result = evaccore.plan(scenario.with_settings(split="simple"), gap=0.01)
        seconds, graph = (
            result.plan.solve_seconds - result.ideal.plan.solve_seconds,
            prepare(scenario).graph,
        )
        print(f"{scenario.name}: {seconds:.1f} s after the ideal split")
        for name, each in {"Simple": result, **result.compared}.items():
            routes, outcome = each.plan.routes, each.clearance
            turns = mean_turns(graph, routes)
            times = f"{outcome.p90:.0f} and {outcome.p100:.0f}"
            print(f"  {name}: {len(routes)} routes, {turns:.1f} turns, {times}")
