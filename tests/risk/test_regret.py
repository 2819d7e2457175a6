"""Regret against hand calculations, and the genetic algorithm against every set."""

import numpy as np
import pytest
from scipy.optimize import linprog

import evaccore
from evaccore import Disruption, InputError, RiskSettings, RoadDamage, assess_risk, plan
from evaccore.risk.regret import mean_excess
from tests.support.networks import needs_shared, table_scenario
from tests.support.references import tntp_scenario

# 100 vehicles. Shelter 1 is 10 * (1 + x / 100) minutes away, and shelter 2 always 24.
LINKS = [(0, 1, 1, 10, 100, 1, 1), (0, 2, 1, 24, 100, 0, 1)]
NARROW = Disruption(
    name="Narrow", probability=0.1, roads=[RoadDamage(nodes=(0, 1), capacity_left=0.25)]
)
BUSY = Disruption(name="Busy", probability=0.2, people_factor=2)


def risk_of(*disruptions, sites=(1, 2), **settings):
    result = plan(table_scenario(LINKS, {0: 100}, sites, open_count=1))
    wishes = RiskSettings(disruptions=disruptions, **settings)
    return assess_risk(result, wishes, workers=0).to_dict()


def test_regret_by_hand():
    # Shelter 1 takes 20, 50 and 30 minutes, so its regrets are 0, 26 and 6. Shelter 2's: 4, 0, 0.
    found = risk_of(NARROW, BUSY, alpha=0.8)
    assert (found["shelters"][0]["id"], found["nominal_shelters"][0]["id"]) == (2, 1)
    rows = [
        [row[key] for row in found["scenarios"]]
        for key in ("probability", "regret", "nominal_regret")
    ]
    assert np.array(rows) == pytest.approx(np.array([[0.7, 0.1, 0.2], [4, 0, 0], [0, 26, 6]]))
    assert found["mean_excess_regret"] == pytest.approx(4)
    assert found["nominal_mean_excess_regret"] == pytest.approx((26 + 6) / 2)
    assert found["nominal_expected_regret"] == pytest.approx(2.6 + 1.2)
    assert found["undisturbed"]["value"] - found["nominal_undisturbed"]["value"] == pytest.approx(4)
    assert (found["status"], found["method"]) == ("optimal", "exhaustive")


def test_the_other_criteria_and_measure():
    rare = NARROW.replace(probability=0.05)
    assert risk_of(rare, criterion="expected")["shelters"][0]["id"] == 1
    assert risk_of(rare, criterion="worst")["shelters"][0]["id"] == 2
    hours = risk_of(NARROW, measure="total_time")
    assert hours["nominal_worst_regret"] == pytest.approx(26 * 100 / 60)


@pytest.mark.parametrize("seed", range(10))
def test_mean_excess_is_the_least_of_the_studys_objective(seed):
    rng = np.random.default_rng(seed)
    regret, probability, alpha = rng.integers(0, 9, 7), rng.dirichlet(np.ones(7)), rng.random()
    excess = np.column_stack((-np.ones(7), -np.eye(7)))
    least = linprog([1, *probability / (1 - alpha)], excess, -regret)
    assert mean_excess(regret, probability, alpha) == pytest.approx(least.fun)


def test_people_who_are_cut_off_outweigh_minutes_and_are_named():
    cut = Disruption(name="Bridge", probability=0.001, roads=[RoadDamage(nodes=(1, 0))])
    both = Disruption(name="Quake", probability=0.001, lost_shelters=[1, 2])
    found = risk_of(cut, both, criterion="expected")
    assert found["shelters"][0]["id"] == 2
    assert [row["nominal_stranded_people"] for row in found["scenarios"]] == [0, 100, 100]
    assert [row["stranded_people"] for row in found["scenarios"]] == [0, 0, 100]
    assert "cut off in 1 of 3 cases: Quake (100)" in found["warnings"][0]


def test_people_without_room_outweigh_minutes():
    found = risk_of(BUSY.replace(people_factor=1.2), sites=[{"node": 1, "capacity": 110}, 2])
    assert found["shelters"][0]["id"] == 2
    assert found["scenarios"][1]["nominal_people_without_room"] == 10


def test_bad_lists_are_refused():
    with pytest.raises(InputError, match="add up to 110"):
        RiskSettings(disruptions=[NARROW, BUSY.replace(probability=1)])
    with pytest.raises(InputError, match="no road"):
        risk_of(NARROW.replace(roads=[RoadDamage(nodes=(1, 2))]))
    with pytest.raises(InputError, match="shelter 9"):
        risk_of(BUSY.replace(lost_shelters=[9]))
    with pytest.raises(InputError, match="none for samples"):
        risk_of(BUSY.replace(probability=1), samples=3)


@needs_shared
@pytest.mark.parametrize("seed", range(5))
def test_the_genetic_algorithm_finds_the_optimum_on_sioux_falls(seed):
    result = plan(tntp_scenario("sioux-falls", "demand-tenth.csv", open_count=4))
    settings = RiskSettings(samples=10, seed=seed)
    every, genetic = (
        evaccore.assess_risk(result, settings.replace(search=search), workers=0, time_limit=np.inf)
        for search in ("exhaustive", "genetic")
    )
    assert genetic.sets_judged < every.sets_judged == 126
    assert (genetic.method, genetic.to_dict()["status"]) == ("genetic", "feasible")
    assert genetic.criteria("robust") == pytest.approx(every.criteria("robust"))
