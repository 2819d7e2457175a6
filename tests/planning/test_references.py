"""Published networks, against optima from an independent search."""

import pytest

from evaccore import plan
from evaccore.solvers import run
from tests.support.networks import needs_shared
from tests.support.references import expected_cases, tntp_scenario

pytestmark = needs_shared


@pytest.mark.parametrize(("name", "count"), [("sioux-falls", 32), ("anaheim", 4)])
@pytest.mark.parametrize("solver", run.conic_solvers())
def test_every_case_is_proved_with_final_flows_from_a_conic_solver(
    name, count, solver, monkeypatch
):
    monkeypatch.setattr(run, "has_ecos", lambda: solver == "ECOS")
    cases = list(expected_cases(name))
    assert len(cases) == count
    for scenario, row in cases:
        found = plan(scenario).plan
        reference = float(row["reference_vehicle_hours"])
        assert found.total_vehicle_hours == pytest.approx(reference, rel=1e-4), row
        assert (found.status, found.solver) == ("optimal", solver), row


def test_pmed1_is_the_known_p_median():
    found = plan(tntp_scenario("pmed1", open_count=5)).plan
    assert found.total_vehicle_hours == pytest.approx(5819)
    assert found.status == "optimal"


@pytest.mark.parametrize(
    ("demand", "count", "tolerance", "latency_h", "ratios"),
    [
        ("full", 3, 0.2, 17.776, (1.182, 1.002, 1.200, 1.002)),
        ("full", 5, 0.15, 18.447, (1.125, 1.001, 1.125, 1.002)),
        ("tenth", 3, 0.0, 0.243, (1, 1, 1, 1)),
    ],
)
def test_measures_are_those_of_the_study(demand, count, tolerance, latency_h, ratios):
    """Table 4 of Bayram, Tansel and Yaman, whose times are about 0.5% lower throughout."""
    scenario = tntp_scenario(
        "sioux-falls", f"demand-{demand}.csv", open_count=count, tolerance=tolerance
    )
    metrics = plan(scenario).metrics
    assert metrics.max_latency / 60 == pytest.approx(latency_h, rel=0.015)
    assert (metrics.nur, metrics.lur, metrics.nus, metrics.lus) == pytest.approx(ratios, abs=0.006)
