"""Where the people who have to leave are, as points with head counts."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import shapely

from evaccore.common.arrays import Bools, Floats, Shapes, ranges, sums
from evaccore.network.streets import Streets, has_frontage
from evaccore.scenario.hazards import Hazard
from evaccore.scenario.model import Settings
from evaccore.scenario.population import Population
from evaccore.scenario.roads import CLASS_INDEX

# Rough figures for a first answer when no population is given. Results that use them say so.
FLOOR_M2_PER_PERSON = 60.0
PEOPLE_PER_STREET_KM = 120.0
# Buildings stand in for people only where they are mapped along most streets. A built-up
# street has well over this many, and a few stray buildings must not receive a whole town.
LEAST_BUILDINGS_PER_STREET_KM = 10.0
LEAST_SHARE_LOADED = 0.8
SAMPLE_SPACING_M = 50.0
# People per metre of street, relative to a residential street.
_STREET_WEIGHT = {
    "residential": 1.0, "living_street": 1.0, "tertiary": 0.5, "unclassified": 0.2,
    "secondary": 0.2, "primary": 0.1, "trunk": 0.01, "service": 0.01, "motorway": 0.001,
}  # fmt: skip


@dataclass(frozen=True)
class Residents:
    lonlat: Floats
    people: Floats
    basis: str
    """Where the numbers come from, in a sentence."""
    estimated: bool = False
    doubtful: bool = False


def whole_zone(hazards: tuple[Hazard, ...]) -> Any:
    """All the zones as one shape, or None."""
    # A new geometry each time: a prepared one must not be shared between threads.
    if not hazards:
        return None
    zone = shapely.union_all([hazard.shape for hazard in hazards])
    shapely.prepare(zone)
    return zone


def inside(zone: Any, lonlat: Floats) -> Bools:
    """Which points are in the zone or on its edge. Where there is no zone, all are."""
    if zone is None:
        return np.ones(len(lonlat), dtype=bool)
    return np.asarray(shapely.intersects_xy(zone, lonlat[:, 0], lonlat[:, 1]))


def residents_at_risk(
    streets: Streets, zone: Any, population: Population | float | None, settings: Settings
) -> Residents:
    if isinstance(population, Population):
        people_per = settings.people_per(population.unit)
        lonlat, counts = _as_points(streets, population)
        keep = inside(zone, lonlat) & (counts > 0)
        basis = f"From the population layer, counted in {population.unit}."
        if cut := _cut_by_the_edge(streets, zone, population):
            basis += (
                f" {cut} of its areas reach well beyond the roads that are loaded, and all their "
                "people are put on those roads, so the count may be too high. Load a wider area."
            )
        return Residents(lonlat[keep], counts[keep] * people_per, basis, doubtful=cut > 0)

    spots, over = _homes_or_streets(streets, zone)
    spots = spots[inside(zone, spots)]
    if over == "buildings":
        people = spots[:, 2] / FLOOR_M2_PER_PERSON
        rule = f"one person for {FLOOR_M2_PER_PERSON:.0f} m² of floor in the mapped buildings"
    else:
        people = spots[:, 2] / 1000 * PEOPLE_PER_STREET_KM
        rule = f"{PEOPLE_PER_STREET_KM:.0f} people for each kilometre of residential street"
    if population is None:
        return Residents(spots[:, :2], people, f"A rough estimate: {rule}.", estimated=True)
    if not len(spots) and zone is not None:
        spots, people = np.array([[*zone.representative_point().coords[0], 1.0]]), np.ones(1)
    basis = f"The given total, spread over the {over}."
    return Residents(spots[:, :2], people * (population / people.sum()), basis)


def residents_like(streets: Streets, zone: Any, people: float, other: Any) -> Residents:
    """The people in another area, if it is as densely lived in as the zone with its `people`."""
    spots, over = _homes_or_streets(streets, zone)
    weight = spots[inside(zone, spots), 2].sum()
    spots = spots[inside(other, spots) & (weight > 0)]
    basis = f"Estimated from the {over}."
    return Residents(spots[:, :2], spots[:, 2] * people / max(weight, 1e-9), basis, estimated=True)


def _homes_or_streets(streets: Streets, zone: Any) -> tuple[Floats, str]:
    """Whichever better stands in for the people of the zone, over the whole map."""
    along, homes = _street_samples(streets), streets.roads.places.homes
    street_km, count = along[inside(zone, along), 2].sum() / 1000, inside(zone, homes).sum()
    built = count and count >= LEAST_BUILDINGS_PER_STREET_KM * street_km
    return (homes, "buildings") if built else (along, "streets")


def _cut_by_the_edge(streets: Streets, zone: Any, population: Population) -> int:
    """Sharing by area would guess too, and could lose people where the rest is sea or desert."""
    shapes = population.shapes[(shapely.area(population.shapes) > 0) & (population.counts > 0)]
    shapes = shapes if zone is None else shapes[shapely.intersects(zone, shapes)]
    loaded = shapely.area(
        shapely.intersection(shapes, shapely.box(*streets.roads.bounds).buffer(0.001))
    )
    return int(((loaded > 0) & (loaded < LEAST_SHARE_LOADED * shapely.area(shapes))).sum())


@lru_cache(maxsize=4)
def _street_samples(streets: Streets) -> Floats:
    """Rows of longitude, latitude and the metres of residential street that each stands for."""
    pieces = np.flatnonzero(has_frontage(streets.roads)[streets.stretch])
    counts = np.maximum(np.ceil(streets.length_m[pieces] / SAMPLE_SPACING_M), 1).astype(np.int64)
    piece, count = np.repeat(pieces, counts), np.repeat(counts, counts)
    share = (ranges(np.zeros_like(counts), counts) + 0.5) / count
    points = shapely.line_interpolate_point(streets.lines[piece], share, normalized=True)
    weight = np.array([_STREET_WEIGHT[name] for name in CLASS_INDEX])
    metres = np.maximum(streets.length_m[piece], 0.01) / count
    metres *= weight[streets.roads.road_class[streets.stretch[piece]]]
    return np.column_stack((shapely.get_coordinates(points), metres))


@lru_cache(maxsize=4)
def _as_points(streets: Streets, population: Population) -> tuple[Floats, Floats]:
    """Points stay as they are. A polygon is shared out over its buildings, else its streets."""
    is_point = shapely.get_type_id(population.shapes) == 0
    lonlat = [shapely.get_coordinates(population.shapes[is_point])]
    counts = [population.counts[is_point]]
    polygons, totals = population.shapes[~is_point], population.counts[~is_point]
    if len(polygons):
        homes, along = streets.roads.places.homes, _street_samples(streets)
        home_in, home = _spots_within(polygons, homes)
        street_in, street = _spots_within(polygons, along)
        street_km = sums(street_in, street[:, 2], len(polygons)) / 1000
        buildings = np.bincount(home_in, minlength=len(polygons))
        built = (buildings > 0) & (buildings >= LEAST_BUILDINGS_PER_STREET_KM * street_km)
        bare = np.flatnonzero(~built & (street_km == 0))
        middles = shapely.get_coordinates(shapely.point_on_surface(polygons[bare]))
        polygon = np.concatenate((home_in[built[home_in]], street_in[~built[street_in]], bare))
        spots = np.vstack(
            (home[built[home_in]], street[~built[street_in]], np.c_[middles, np.ones(len(bare))])
        )
        lonlat.append(spots[:, :2])
        counts.append(spots[:, 2] * (totals / sums(polygon, spots[:, 2], len(polygons)))[polygon])
    return np.vstack(lonlat), np.concatenate(counts)


def _spots_within(polygons: Shapes, spots: Floats) -> tuple[Any, Floats]:
    polygon, spot = shapely.STRtree(shapely.points(spots[:, :2])).query(polygons, "intersects")
    return polygon, spots[spot]
