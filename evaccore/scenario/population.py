"""The ways in which a planner can say who is there."""

from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
import shapely

from evaccore.common.arrays import ArrayValue, Floats, Ints, Shapes
from evaccore.errors import InputError

Unit = Literal["people", "households", "vehicles"]
MOST_PEOPLE = 50_000_000


@dataclass(frozen=True, eq=False)
class Population(ArrayValue):
    """Points or polygons in longitude and latitude, each with a count."""

    shapes: Shapes
    counts: Floats
    unit: Unit = "people"

    def __post_init__(self) -> None:
        object.__setattr__(self, "shapes", np.asarray(self.shapes, dtype=object))
        object.__setattr__(self, "counts", _counts(self.counts, len(self.shapes)))
        super().__post_init__()
        if self.unit not in get_args(Unit):
            raise InputError("A population is counted in people, households or vehicles.")
        usable = np.isin(shapely.get_type_id(self.shapes), (0, 3, 6))
        if not (usable & ~shapely.is_empty(self.shapes)).all():
            raise InputError("A population is made of points and polygons. Remove other shapes.")


@dataclass(frozen=True, eq=False)
class NodeDemand(ArrayValue):
    """Vehicles at named nodes of the network, taken as they are."""

    node_id: Ints
    vehicles: Floats

    def __post_init__(self) -> None:
        object.__setattr__(self, "node_id", np.asarray(self.node_id, dtype=np.int64))
        object.__setattr__(self, "vehicles", _counts(self.vehicles, len(self.node_id)))
        super().__post_init__()


def _counts(values: Floats, size: int) -> Floats:
    counts = np.asarray(values, dtype=np.float64)
    if counts.shape != (size,) or not (np.isfinite(counts) & (counts >= 0)).all():
        raise InputError("Every place in a population needs a count of zero or more.")
    if counts.sum() > MOST_PEOPLE:
        raise InputError(
            f"The population adds up to {counts.sum():,.0f}, above the limit of {MOST_PEOPLE:,}. "
            "Check that the right column holds the counts."
        )
    return counts
