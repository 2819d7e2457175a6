"""The safest plan against brute force, and its bound against everything that can be driven."""

import numpy as np
import pytest

from evaccore import Front, make_schedule, plan, plan_buses, simulate
from evaccore.network.case import prepare
from evaccore.orders.day import day_of
from evaccore.simulation.fewest_caught import fewest_caught
from tests.support.fires import burning_town, fewest_of_all_single_routes
from tests.support.networks import at
from tests.test_combinations import random_scenario


@pytest.mark.parametrize("seed", range(6))
def test_it_is_near_the_best_single_routes_and_never_beats_the_bound(seed, tmp_path):
    scenario = burning_town(seed, tmp_path)
    plain, safest = (plan(scenario.with_settings(model=model)) for model in ("cso", "safest"))
    best, staged = fewest_of_all_single_routes(scenario), make_schedule(safest)
    assert safest.verdict.caught <= plain.verdict.caught
    assert safest.verdict.caught <= best + 0.05 * safest.verdict.people
    assert staged.verdict.caught <= safest.verdict.caught
    adaptive = simulate(safest, strategy="adaptive-routes").verdict.caught
    bounds = [fewest_caught(day_of(scenario), horizon) for horizon in (4, 9, 30)]
    assert max(safest.plan.fewest_caught, *bounds) <= min(best, staged.verdict.caught, adaptive)


@pytest.mark.parametrize("seed", [0, 2, 3, 4])
def test_with_the_older_features_nobody_is_lost_and_an_earlier_hazard_is_worse(seed, tmp_path):
    scenario = random_scenario(seed, tmp_path).with_settings(
        model="safest", split="simple" if seed % 2 else "freely", use_capacities=False,
        least_load=0, open_count=None, departure_minutes=10,
    )  # fmt: skip
    front = Front(lon=at(-1, 0)[0], lat=at(-1, 0)[1], bearing=60, speed_kmh=3)
    result = plan(scenario.replace(hazards=[h.replace(front=front) for h in scenario.hazards]))
    homes = sum(home.people for home in scenario.buses.care_homes)
    found = simulate(result).to_dict()
    assert result.verdict.people == pytest.approx(prepare(scenario).people + homes)
    assert result.plan.fewest_caught <= result.verdict.caught + 1e-6
    caught = [each["verdict"]["caught"] for each in found["hazard"]["by_order"]]
    assert caught[0] <= caught[5] == result.verdict.caught <= caught[-1] + 1e-6
    assert np.isclose(plan_buses(result).verdict.people, result.verdict.people)
