"""When people set off: the planner's own curve, or a Rayleigh curve with its tail cut off."""

from collections.abc import Sequence

import numpy as np
import shapely

from evaccore.common.arrays import Floats
from evaccore.network.communities import Community
from evaccore.scenario.model import Scenario

# The Rayleigh curve ends where the uncut one reaches this share, at 1.44 times the 90% time.
CUT_AT = 0.99


def departure_minutes(share: Floats, scenario: Scenario) -> Floats:
    """The minute by which each share of a community has left."""
    if not (curve := scenario.traffic.departure_curve):
        scale = scenario.settings.departure_minutes
        return np.asarray(scale * np.sqrt(np.log1p(-CUT_AT * share) / np.log1p(-CUT_AT * 0.9)))
    minutes, shares = np.array([(0.0, 0.0), *curve]).T
    # Not np.interp: where the curve is flat, a share has left by the start of the pause.
    end = np.clip(np.searchsorted(shares, share - 1e-12), 1, len(shares) - 1)
    rise = np.maximum(shares[end] - shares[end - 1], 1e-12)
    along = np.clip((share - shares[end - 1]) / rise, 0, 1)
    return np.asarray(minutes[end - 1] + along * (minutes[end] - minutes[end - 1]))


def order_minutes(scenario: Scenario, communities: Sequence[Community]) -> Floats:
    """When each is told to leave: with the earliest zone that it is in, or else the nearest."""
    minutes = np.array([hazard.order_after_minutes for hazard in scenario.hazards])
    if not (minutes.any() and communities):
        return np.zeros(len(communities))
    points = shapely.points([(community.lon, community.lat) for community in communities])
    apart = np.array([shapely.distance(hazard.shape, points) for hazard in scenario.hazards])
    return np.asarray(np.where(apart <= apart.min(axis=0), minutes[:, None], np.inf).min(axis=0))


def last_departure(scenario: Scenario, communities: Sequence[Community]) -> float:
    latest_order = order_minutes(scenario, communities).max(initial=0)
    return float(departure_minutes(np.ones(1), scenario)[0] + latest_order)
