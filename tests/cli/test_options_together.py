"""Options that are each sound, and once went wrong together."""

import pytest

from tests.support.commands import point, run, write_town


@pytest.mark.parametrize("command", ["models", "vary"])
@pytest.mark.parametrize(
    "option", ["--advise-walking", "--add-refuges=1", "--post-officers=1", "--lock-route=1"]
)
def test_a_study_of_many_plans_refuses_what_is_for_one(tmp_path, command, option):
    counts = ["--counts", "1"] * (command == "vary")
    found = run(command, *write_town(tmp_path), *counts, option, status=2)
    assert f"{option.partition('=')[0]} is for one plan" in found.stderr


def test_an_officers_sheet_is_made_though_everyone_walks(tmp_path):
    options = ["--walk-share", "1", "--officer", point(1, 1), "--out", tmp_path / "out"]
    run("export", *write_town(tmp_path), *options)
    assert (tmp_path / "out" / "officers.pdf").stat().st_size


def test_a_fronts_speed_is_told_in_the_planners_units(tmp_path):
    front = ["--front", f"{point(0, 0)},90,8.04672,30", "--units", "miles"]
    assert "at 5 mph" in " ".join(run("plan", *write_town(tmp_path), *front).stdout.split())
