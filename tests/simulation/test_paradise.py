"""The Camp Fire's inputs, and the figures that docs/validation.md sets beside what was observed."""

import numpy as np
import pytest

import evaccore
from evaccore.orders.day import day_of
from tests.support.networks import needs_shared
from tests.support.paradise import minute_of, paradise


@needs_shared
def test_paradise_is_as_stated_and_as_published():
    scenario, reversed_lanes = paradise()
    result = evaccore.plan(scenario)
    assert result.verdict.people == pytest.approx(26_218)
    assert all(each.people > 1000 for each in result.plan.exits)
    assert len(result.plan.exits) == 4
    assert len(day_of(scenario).closing_times) == 6
    assert len(reversed_lanes.contraflow) == 2
    arrivals = result.clearance.arrivals
    assert np.median(arrivals.departure) == pytest.approx(minute_of("09:00"), abs=2)
    assert result.clearance.out_of_zone(0.9) == pytest.approx(minute_of("11:35"), abs=5)
    assert arrivals.mean_driving == pytest.approx(21, rel=0.15)
