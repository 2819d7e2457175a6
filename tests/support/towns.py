"""Seeded random towns on a grid, with one-way streets, dead ends and homes along the streets."""

import itertools

import numpy as np

from evaccore import RoadEdit
from tests.support.networks import Town, at, box

COLUMNS, ROWS = 6, 4


class RandomTown:
    """The zone is the west. Nobody lives on the roads east of it, which may become bridges."""

    def __init__(self, seed):
        self.rng = rng = np.random.default_rng(seed)
        places = list(itertools.product(range(0, 2 * COLUMNS, 2), range(ROWS)))
        pairs = [(a, (a[0] + 2, a[1])) for a in places if a[0] < 2 * COLUMNS - 2]
        pairs += [(a, (a[0], a[1] + 1)) for a in places if a[1] < ROWS - 1]
        self.streets = {}
        for a, b in pairs:
            # The southern street always joins the zone to the first shelter.
            spine = a[1] == b[1] == 0
            if spine or rng.random() < 0.7:
                tags = {"highway": str(rng.choice(["residential", "tertiary", "primary"]))}
                one_way = {"oneway": "yes"} if not spine and rng.random() < 0.2 else {}
                self.streets[(a, b) if rng.random() < 0.5 else (b, a)] = tags | one_way
        self.east = [ends for ends in self.streets if 6 <= min(ends)[0] < max(ends)[0] <= 8]
        west = [ends for ends in self.streets if max(ends)[0] <= 4]
        self.people = {(0, 0): 300.0}
        for number in rng.choice(len(west), 8):
            self.people[self.along(west[number], rng.uniform(0.05, 0.95))] = rng.integers(5, 250)
        self.minutes = float(rng.choice([0, 10]))

    @staticmethod
    def along(ends, share):
        return tuple(np.add(ends[0], share * np.subtract(ends[1], ends[0])).tolist())

    def points(self, count, among=None):
        """Longitudes and latitudes on its streets."""
        streets = among or list(self.streets)
        chosen = (streets[number] for number in self.rng.choice(len(streets), count))
        return [at(*self.along(ends, self.rng.uniform(0.1, 0.9))) for ends in chosen]

    def scenario(self, folder, *, bridges=(), split=()):
        """Streets in `split` get a node that the graph keeps, as their name changes there."""
        town = Town()
        for ends, tags in self.streets.items():
            tags = tags | {"name": str(ends)} | ({"bridge": "yes"} if ends in bridges else {})
            if ends in split:
                middle = self.along(ends, 0.13)
                town.road(ends[0], middle, **tags).road(middle, ends[1], **tags | {"name": "On"})
            else:
                town.road(*ends, **tags)
        shelters = [(2 * COLUMNS - 2, 0), (2 * COLUMNS - 2, ROWS - 1)]
        return town.scenario(
            folder, box(-1, -1, 6.9, ROWS), shelters, self.people, departure_minutes=self.minutes
        )


def closing(scenario, points, minute):
    """With None, they are closed from the start."""
    how = {"closed": True} if minute is None else {"closes_after_minutes": minute}
    edits = [RoadEdit(lon=lon, lat=lat, **how) for lon, lat in points]
    return scenario.replace(road_edits=[*scenario.road_edits, *edits])
