"""Small seeded towns under a front, and the best single routes on them by trying every one."""

import itertools

import networkx as nx
import numpy as np

from evaccore import Front
from evaccore.network.case import prepare
from evaccore.orders.day import day_of
from evaccore.orders.orders import Orders
from evaccore.orders.routes import OpenShelter, Route, Routing
from evaccore.simulation.replay import replay
from tests.support.networks import Town, at, box


def burning_town(seed, folder):
    """Two rows of four junctions: two villages in the middle, and a shelter at each side."""
    rng, town = np.random.default_rng(seed), Town()
    places = list(itertools.product((-6, -2, 2, 6), (0, 2)))
    for a, b in itertools.combinations(places, 2):
        if (a[0] == b[0]) or (a[1] == b[1] and b[0] - a[0] == 4):
            town.road(a, b, highway=str(rng.choice(["residential", "tertiary"])), name=f"{a} {b}")
    homes = [places[each] for each in rng.choice([2, 3, 4, 5], 2, replace=False)]
    scenario = town.scenario(
        folder,
        box(-4, -1, 4, 3),
        [(-6, 0), (6, 2)],
        {home: int(rng.integers(60, 160)) for home in homes},
        departure_minutes=float(rng.choice([0, 5])),
        people_per_vehicle=1,
        split="simple",
    )
    bearing = float(rng.uniform(0, 360))
    lon, lat = at(-5 * np.sin(np.radians(bearing)), 1 - 3.2 * np.cos(np.radians(bearing)))
    front = Front(lon=lon, lat=lat, bearing=bearing, speed_kmh=float(rng.uniform(3, 9)))
    hazards = [scenario.hazards[0].replace(front=front, arrives_after_minutes=2)]
    closure = "trapped" if seed % 2 else "reroute"
    return scenario.replace(hazards=hazards).with_traffic(at_closure=closure)


def fewest_of_all_single_routes(scenario):
    case, day, ways = prepare(scenario), day_of(scenario), nx.DiGraph()
    for link, ends in enumerate(
        zip(case.graph.tail.tolist(), case.graph.head.tolist(), strict=True)
    ):
        ways.add_edge(*ends, link=link)
    options = [
        [
            Route(
                community,
                site,
                community.vehicles,
                0,
                0,
                np.array([ways.edges[e]["link"] for e in path]),
            )
            for site, end in zip(case.sites, case.site_node.tolist(), strict=True)
            for path in nx.all_simple_edge_paths(ways, start, end)
        ]
        for community, start in zip(case.communities, case.community_node.tolist(), strict=True)
    ]
    places = tuple(OpenShelter(site, 0, 0) for site in case.sites)
    plans = (
        Routing(destinations=places, routes=each, stranded=())
        for each in itertools.product(*options)
    )
    return min(replay(Orders.at_once(each), day, bounded=False).verdict.caught for each in plans)
