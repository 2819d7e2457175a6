"""Paradise, California, on the morning of 8 November 2018. Nothing here is fitted to a result.

Minute 0 is 07:45, a minute before the first order was asked for.
"""

import csv
import itertools
import math
from statistics import NormalDist

import osmnx
import shapely
from pyproj import Transformer

import evaccore
from evaccore.scenario.population import Population
from tests.support.networks import SHARED

FOLDER = SHARED / "camp-fire"
ROADS = FOLDER / "roads_2018-11-07.graphml"
ZONE_RADIUS_M = 1500
SKYWAY = ("Skyway", "Skyway Road")


def minute_of(clock):
    hours, minutes = map(int, clock.split(":"))
    return 60 * (hours - 7) + minutes - 45


def clock_of(minute):
    hours, minutes = divmod(round(minute) + 7 * 60 + 45, 60)
    return f"{hours:02}:{minutes:02}"


def rows(name):
    with (FOLDER / name).open() as file:
        return list(csv.DictReader(file))


def zones():
    """Each is the ground nearest to its centre, and within a radius of it."""
    table = rows("zones.csv")
    centres = shapely.points([(float(row["x_utm10"]), float(row["y_utm10"])) for row in table])
    cells = shapely.voronoi_polygons(shapely.multipoints(centres), ordered=True).geoms
    shapes = shapely.intersection(list(cells), shapely.buffer(centres, ZONE_RADIUS_M))
    to_degrees = Transformer.from_crs(32610, 4326, always_xy=True).transform
    shapes = shapely.transform(shapes, to_degrees, interleaved=False)
    return Population(shapes, [float(row["people_2010"]) for row in table])


def departures():
    """The log-normal curve with the survey's median and mean, ended at 99%."""
    median, mean = minute_of("09:00"), minute_of("09:33")
    curve = NormalDist(math.log(median), math.sqrt(2 * math.log(mean / median)))
    shares = [0.01, *(step / 20 for step in range(1, 20)), 0.975, 0.99]
    return ((0, 0), *((math.exp(curve.inv_cdf(share)), share / 0.99) for share in shares))


class Streets:
    def __init__(self):
        self.graph = osmnx.load_graphml(ROADS)
        self.nodes, self.edges = osmnx.graph_to_gdfs(self.graph)

    def named(self, *names):
        every = self.edges["name"].explode()
        return self.edges.loc[every[every.isin(names)].index.unique()]

    def nodes_on(self, *names):
        ids = set(itertools.chain(*(key[:2] for key in self.named(*names).index)))
        return self.nodes.loc[sorted(ids)]

    def crossing(self, names, other):
        both = self.nodes_on(*names).index.intersection(self.nodes_on(other).index)
        return tuple(self.nodes.loc[both[0], ["x", "y"]])

    def way_out(self, *names):
        """The southernmost node that the street leads to."""
        heads = self.nodes.loc[self.named(*names).index.get_level_values("v")]
        return tuple(heads.sort_values("y").iloc[0][["x", "y"]])

    def two_lanes_each_way(self):
        """Where the table of lanes has four. The file's own streets all have one each way."""
        bille, elliott, pearson = (
            self.crossing(SKYWAY, f"{name} Road")[1] for name in ("Bille", "Elliott", "Pearson")
        )
        olive = self.crossing(["Pearson Road"], "Black Olive Drive")[0]

        def middles(*names):
            lines = self.named(*names).geometry.array
            points = shapely.line_interpolate_point(lines, 0.5, normalized=True)
            return sorted({*map(tuple, shapely.get_coordinates(points).round(6).tolist())})

        wide = [p for p in middles(*SKYWAY) if elliott < p[1] < bille or p[1] < pearson]
        wide += [p for p in middles("Pearson Road") if p[0] < olive]
        return [evaccore.RoadEdit(lon=lon, lat=lat, lanes=2) for lon, lat in wide]


def paradise():
    """Without contraflow, and with it from the start. It began at 09:30, which cannot be said."""
    streets, people = Streets(), zones()
    ways_out = {"Skyway": streets.way_out(*SKYWAY)}
    ways_out |= {name: streets.way_out(f"{name} Road") for name in ("Neal", "Clark", "Pentz")}
    closures = [
        evaccore.RoadEdit(
            lon=row["lon"], lat=row["lat"], closes_after_minutes=minute_of(row["time"])
        )
        for row in rows("road_events.csv")
        if row["event"].startswith("blocked")
    ]
    scenario = evaccore.Scenario(
        name="Paradise",
        roads=evaccore.read_roads(ROADS).value,
        hazards=[evaccore.Hazard(name="Paradise", shape=shapely.union_all(people.shapes))],
        population=people,
        exits=[evaccore.Exit(name=name, lon=lon, lat=lat) for name, (lon, lat) in ways_out.items()],
        road_edits=[*streets.two_lanes_each_way(), *closures],
        settings=evaccore.Settings(model="ue", shelter_share=0),
    ).with_traffic(departure_curve=departures())
    clark = ["Clark Road"]
    stretches = (
        (streets.crossing(SKYWAY, "Elliott Road"), ways_out["Skyway"]),
        (streets.crossing(clark, "Wagstaff Road"), streets.crossing(clark, "Pearson Road")),
    )
    reversed_roads = [evaccore.stretch_between(scenario, *ends) for ends in stretches]
    return scenario, scenario.replace(contraflow=reversed_roads)
