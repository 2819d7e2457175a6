"""Sending a community elsewhere, dragging its route, and locking it."""

from typing import TYPE_CHECKING, Any

import evaccore
from dashboard.workspace import Workspace
from evaccore import EvacplanError, InputError
from evaccore.workbench import layers, prepare, roadwork

if TYPE_CHECKING:
    from evaccore.workbench import Case, Plan


def lock_route(space: Workspace, event: dict[str, Any]) -> None:
    """The event may say where to, and a point that the route was dragged to."""
    scenario, via = prepare(space.scenario).workable(space.scenario), None
    found = space.runs.current(scenario)
    if found is None or isinstance(found, EvacplanError):
        raise InputError("There is no plan to change yet. Wait for the routes, and try again.")
    if at := event.get("at"):
        via = roadwork.middle_near(space.roads, at[1], at[0], event["radius"])
    result = space.runs.result(scenario, found)
    locked = evaccore.lock_route(result, event["community"], to=event.get("to"), via=via)
    space.change(locked_routes=locked.locked_routes)


def unlock_route(space: Workspace, event: dict[str, Any]) -> None:
    locked = space.scenario.locked_routes
    space.change(locked_routes=[each for each in locked if each.community != event["community"]])


def route_controls(space: Workspace, case: "Case", plan: "Plan") -> dict[str, Any] | None:
    """For the community that is picked: its main route to each kind of place, and the choices."""
    own = [route for route in plan.routes if route.community.id == space.community]
    if not own or space.scenario.settings.model == "ue":
        return None
    main = {route.shelter.is_exit: route for route in sorted(own, key=lambda r: r.vehicles)}
    return {
        "community": space.community,
        "locked": any(each.community == space.community for each in space.scenario.locked_routes),
        "routes": [
            {
                "to": route.shelter.id,
                "kind": "exit" if to_exit else "shelter",
                "lines": layers.link_lines(case.graph, route.links),
                "choices": [
                    {
                        "id": site.id,
                        "label": f"{site.label}, {site.name}"
                        + " (not yet open)" * (site.id not in plan.destination_ids),
                    }
                    for site in sorted(
                        case.exits if to_exit else case.sites,
                        key=lambda site: site.id not in plan.destination_ids,
                    )
                ],
            }
            for to_exit, route in sorted(main.items())
        ],
    }
