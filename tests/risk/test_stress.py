"""Stress tests against closed forms, and disruptions on streets."""

import pytest

from evaccore import (
    Disruption,
    Hazard,
    InputError,
    RiskSettings,
    RoadDamage,
    RoadEdit,
    disruption_from,
    plan,
    stress_test,
)
from evaccore.risk.disruptions import all_disruptions
from tests.support.networks import Town, at, box, table_scenario


def test_the_chance_of_meeting_the_deadline_by_hand():
    scenario = table_scenario([(0, 1, 1, 1, 600)], {0: 600}, [1]).with_traffic(deadline_minutes=90)
    road = RoadDamage(nodes=(0, 1))
    days = [
        Disruption(name="Visitors", probability=0.4, people_factor=1.25),
        Disruption(name="Narrow", probability=0.2, roads=[road.replace(capacity_left=0.5)]),
        Disruption(name="Gone", probability=0.1, roads=[road]),
    ]
    found = stress_test(plan(scenario), RiskSettings(disruptions=days), workers=0).to_dict()
    last = [row["p100"] for row in found["scenarios"]]
    assert last == [pytest.approx(61), pytest.approx(76), pytest.approx(121), None]
    assert (found["deadline_chance"], found["chance_stranded"]) == pytest.approx((0.7, 0.1))
    assert found["scenarios"][-1]["stranded_people"] == 600
    band = found["band"]
    assert (band["worst"][-1], band["median"][-1]) == (0, 1)
    assert band["median"][60] == pytest.approx((band["minute"][60] - 1) / 75, abs=0.01)


def test_the_loss_that_strands_people_comes_first():
    links = [(0, 1, 1, 1, 6000), (1, 2, 1, 1, 600), (1, 3, 1, 1, 1200)]
    result = plan(table_scenario(links, {0: 600}, [2, {"node": 3, "capacity": 500}], open_count=2))
    losses = stress_test(result, RiskSettings(samples=0), workers=0).to_dict()["losses"]
    assert [(row["name"], row["stranded_people"]) for row in losses[:1]] == [("Link 0-1", 600)]
    assert {row["name"] for row in losses[1:3]} == {"S2", "Link 1-2"}
    assert losses[1]["people_without_room"] == pytest.approx(100)
    assert [row["p100"] for row in losses[3:]] == pytest.approx([62, 62], abs=0.2)


@pytest.fixture
def town(tmp_path):
    people = {(0, 0): 420, (3, 1): 210}
    streets = Town().grid(range(7), range(2))
    return streets.scenario(tmp_path, box(-1, -1, 1, 2), [(6, 0), (4, 1)], people, open_count=1)


def test_a_saved_scenario_becomes_a_disruption_with_the_same_outcome(town):
    lon, lat = at(1.5, 0)
    other = town.replace(
        hazards=[Hazard(shape=box(-1, -1, 3.4, 2))],
        road_edits=[RoadEdit(lon=lon, lat=lat, closed=True)],
        shelters=town.shelters[:1],
    )
    disruption = disruption_from(town, other, 1)
    assert (disruption.lost_shelters, disruption.people_factor) == ((2,), 1)
    wishes = RiskSettings(disruptions=[disruption])
    (row,) = stress_test(plan(town), wishes, shelters=[1], workers=0).to_dict()["scenarios"]
    assert (row["people"], row["p100"]) == pytest.approx(
        (630, plan(other).clearance.p100), rel=0.02
    )
    assert row["description"] == "Other zones. Closed: Street 0. Lost: Site 2."
    with pytest.raises(InputError, match="has the same zones"):
        disruption_from(town, town.with_settings(tolerance=1), 0.1)


def test_samples_follow_their_seed_and_more_of_them_keep_the_first(town):
    def drawn(samples, seed):
        found = all_disruptions(town, RiskSettings(samples=samples, seed=seed))
        assert sum(each.probability for each in found) == pytest.approx(1)
        return [each.replace(probability=0) for each in found]

    assert drawn(5, 1) == drawn(9, 1)[:6] != drawn(5, 2)
