"""What lies between the streets, so that a map can be recognised. No plan depends on it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import shapely

from evaccore.common.arrays import ArrayValue, Floats, Ints, offsets
from evaccore.errors import InputError

# In the order of drawing. Rivers and railways are lines, and the rest are areas.
KINDS = ("green", "sea", "water", "river", "building", "railway")
PARTS_OF_A_DEGREE = 1_000_000
District = tuple[str, float, float, int]
"""Its name, longitude and latitude, and its rank: 0 is a town, 1 a part of one, 2 smaller still."""


@dataclass(frozen=True, eq=False)
class Ground(ArrayValue):
    """Lines and rings, one after another. A hole runs the other way round than its outline."""

    drawn_as: Ints
    """Indexes KINDS."""
    start: Ints
    steps: Ints
    """From each point to the next, in PARTS_OF_A_DEGREE, which packs well."""
    district_names: tuple[str, ...]
    districts: Floats
    """Rows of longitude, latitude and rank."""

    def __post_init__(self) -> None:
        super().__post_init__()
        if not (
            all(each.dtype.kind == "i" for each in (self.drawn_as, self.start, self.steps))
            and self.start.shape == (len(self.drawn_as) + 1,)
            and self.start[0] == 0
            and (np.diff(self.start) >= 2).all()
            and self.steps.shape == (self.start[-1], 2)
            and np.isin(self.drawn_as, range(len(KINDS))).all()
            and self.districts.shape == (len(self.district_names), 3)
            and np.isfinite(self.districts).all()
        ):
            raise InputError("The map's ground is damaged. Load the roads again from their source.")

    @classmethod
    def of(cls, shapes: Mapping[str, Any], districts: Sequence[District]) -> Self:
        """`shapes` has a list of them for each kind that there is."""
        lines, kinds = [], []
        for number, kind in enumerate(KINDS):
            parts = shapely.get_parts(
                shapely.get_parts(np.array(shapes.get(kind, []), dtype=object))
            )
            rings = shapely.get_rings(shapely.orient_polygons(parts[shapely.area(parts) > 0]))
            own = parts[shapely.get_type_id(parts) == 1] if kind in ("river", "railway") else rings
            lines += (own := own[~shapely.is_empty(own)]).tolist()
            kinds += [number] * len(own)
        points = np.round(shapely.get_coordinates(lines) * PARTS_OF_A_DEGREE).astype(np.int32)
        return cls(
            np.array(kinds, dtype=np.int8),
            offsets(shapely.get_num_points(np.array(lines, dtype=object))),
            np.diff(points, axis=0, prepend=np.zeros((1, 2), dtype=np.int32)),
            tuple(name for name, *_ in districts),
            np.array([rest for _, *rest in districts], dtype=np.float64).reshape(-1, 3),
        )

    @property
    def lonlat(self) -> Floats:
        return np.asarray(np.cumsum(self.steps, axis=0) / PARTS_OF_A_DEGREE)

    def lines(self, kind: str) -> Any:
        owner = np.repeat(np.arange(len(self.drawn_as)), np.diff(self.start))
        own = self.drawn_as[owner] == KINDS.index(kind)
        if not own.any():
            return np.empty(0, dtype=object)
        return shapely.linestrings(self.lonlat[own], indices=owner[own] - owner[own][0])
