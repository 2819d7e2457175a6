"""SUMO as a peer, and as a program that may be missing or be stopped."""

import subprocess

import psutil
import pytest

import evaccore
from evaccore import EvacplanError, InputError, RoadEdit, plan, simulate
from evaccore.simulation.sumo import engine
from tests.support.networks import AWKWARD_NAMES, Town, at, box, small_town, table_scenario


@pytest.mark.parametrize(
    ("links", "minutes"),
    [
        ([(0, 9, 1, 1, 1000)], 37),
        ([(0, 1, 1, 1, 3600), (1, 2, 1, 1, 600), (2, 9, 1, 1, 1800)], 3 + 1 / 60 + 599 / 10),
        ([(n, n + 1, 5, 0.006, 1800) for n in range(9)], 20.05),
    ],
)
def test_sumo_meets_the_closed_forms_too(links, minutes):
    found = simulate(plan(table_scenario(links, {0: 600}, [9])), engine="sumo").to_dict()
    assert found["builtin"]["clearance"]["p100"] == pytest.approx(minutes, abs=0.01)
    assert found["clearance"]["p100"] == pytest.approx(minutes, abs=0.2)
    assert (found["engine"], found["sumo"]["teleports"]) == ("sumo", 0)


def test_everyone_is_accounted_for_with_every_kind_of_traffic(tmp_path):
    scenario = small_town().scenario(tmp_path, box(-0.1, -0.1, 1.5, 4.1), [(8, 0), (8, 4)], 900)
    edits = [
        RoadEdit(lon=at(7.5, row)[0], lat=at(7.5, row)[1], closes_after_minutes=20)
        for row in range(5)
    ]
    scenario = scenario.replace(road_edits=edits).with_traffic(shadow_share=0.3, ignoring_share=0.2)
    traffic = simulate(plan(scenario), engine="sumo")
    found = traffic.to_dict()
    assert found["trapped_vehicles"] == pytest.approx(traffic.builtin.trapped_vehicles)
    assert found["trapped_vehicles"] > 50
    assert found["arrived_vehicles"] + found["stranded_vehicles"] == pytest.approx(900 / 2.1)
    assert found["zone_clearance"]["p90"] == pytest.approx(
        found["builtin"]["zone_clearance"]["p90"], rel=0.1
    )
    assert any("not checked a second time" in warning for warning in found["warnings"])


def test_background_traffic_is_driven_in_sumo_as_vehicles():
    scenario = table_scenario(
        [(0, 1, 1, 1, 1200), (1, 2, 1, 1, 1200)], {0: 600}, [2], departure_minutes=20
    )
    quiet, busy = (
        simulate(plan(scenario.with_traffic(background_share=share)), engine="sumo").clearance.p100
        for share in (0, 0.5)
    )
    # The roads pass 20 a minute, or 10 beside the other traffic, and take two minutes to drive.
    assert (quiet, busy) == pytest.approx((600 / 20 + 2, 600 / 10 + 2), rel=0.06)


def test_the_exported_files_run_by_themselves(tmp_path):
    town = Town()
    for column, name in enumerate([*AWKWARD_NAMES, 'a"b&c']):
        town.road((column, 0), (column + 1, 0), name=name)
    result = plan(town.scenario(tmp_path, box(-1, -1, 0.5, 1), [(9, 0)], {(0, 0): 21}))
    files = evaccore.export_sumo(result, tmp_path / "out")
    assert sorted(files) == sorted((tmp_path / "out").iterdir())
    command = [engine.sumo_home() / "bin" / "sumo", "-c", "evacuation.sumocfg", "-X", "never", "-t"]
    output = subprocess.run(
        command, cwd=tmp_path / "out", capture_output=True, text=True, check=True
    )
    assert "Inserted: 10" in output.stdout


def test_without_the_extra_it_says_how_to_install_it(monkeypatch):
    result = plan(table_scenario([(0, 1, 1, 1, 600)], {0: 6}, [1]))
    monkeypatch.setattr(engine.importlib.util, "find_spec", lambda _: None)
    with pytest.raises(InputError, match=r"pip install .*\[sumo\]"):
        simulate(result, engine="sumo")


def test_stop_ends_sumo():
    result, seen = plan(table_scenario([(0, 1, 1, 1, 10)], {0: 10_000}, [1])), []
    with pytest.raises(EvacplanError, match="Stopped"):
        simulate(
            result,
            engine="sumo",
            progress=lambda progress: seen.append(progress.message),
            stop=lambda: seen[-1].startswith("SUMO is running"),
        )
    assert "sumo" not in [child.name() for child in psutil.Process().children()]
