"""The limits of docs/inputs.md that are small enough to try at their true size."""

import pytest

import evaccore
from evaccore import BusSettings, Exit, InputError, RiskSettings
from tests.support.networks import table_scenario

SCENARIO = table_scenario([(0, 1, 1, 1, 99)], {0: 1}, [1])


def shelters(path, rows=1, columns=2):
    heading = ["lat", "lon", *(f"c{n}" for n in range(columns - 2))]
    path.write_text(",".join(heading) + "\n" + f"50.1,10.1{',' * (columns - 2)}\n" * rows)
    return evaccore.read_shelters(path)


def people(path, count):
    path.write_text(f"lat,lon,people\n50.1,10.1,{count}\n")
    return evaccore.read_population(path)


LIMITS = {
    "candidates": (2000, lambda path, n: shelters(path, rows=n)),
    "columns": (2000, lambda path, n: shelters(path, columns=n)),
    "people": (50_000_000, people),
    "exits": (100, lambda _, n: SCENARIO.replace(exits=[Exit(name="", node=1)] * n)),
    "buses": (2000, lambda _, n: BusSettings(fleet=n)),
    "samples": (10_000, lambda _, n: RiskSettings(samples=n)),
}


@pytest.mark.parametrize("name", LIMITS)
def test_the_limit_is_taken_and_one_more_is_refused(name, tmp_path):
    limit, attempt = LIMITS[name]
    attempt(tmp_path / "table.csv", limit)
    with pytest.raises(InputError, match=f"{limit:,}|{limit}"):
        attempt(tmp_path / "table.csv", limit + 1)
