import pytest

from evaccore import plan
from evaccore.network.case import prepare
from evaccore.report.directions import directions
from tests.support.junctions import EAST, NORTH, SOUTH, WEST, roundabout
from tests.support.networks import Town, box


def told(town, folder, start, end, zone=None):
    zone = zone or box(start[0] - 0.01, start[1] - 0.01, start[0] + 0.5, start[1] + 0.5)
    scenario = town.scenario(folder, zone, [end], {start: 10})
    return directions(prepare(scenario), plan(scenario).plan.routes[0].links, "km")


def test_turns_road_numbers_and_the_edge_of_the_zone(tmp_path):
    town = (
        Town()
        .road((0, 0), (2, 0), (3, 0), name="Low Road")
        .road((2, 3), (2, 2), (2, 0), name="Hill Road", ref="B 7")
    )
    town.road((2, 2), (9, 2))
    assert told(town, tmp_path, (0, 0), (9, 2), box(-1, -1, 4, 0.9)) == [
        "Head east on Low Road, 290 m",
        "Turn left onto Hill Road (B 7), 440 m. After 210 m you are out of the danger zone",
        "Turn right onto an unnamed road, 1.0 km",
    ]


def test_a_jog_a_bend_and_a_change_of_name_are_no_steps(tmp_path):
    town = (
        Town()
        .road((0, 0), (2, 0), name="First")
        .road((2, -1), (2, 0), (2, 0.05), (2, 1), name="Cross")
    )
    town.road((2, 0.05), (5, 0.05), (5, 0.5), name="Second").road((5, 0.5), (5, 1), name="Third")
    (step,) = told(town, tmp_path, (0, 0), (5, 1))
    assert step.startswith("Head east on First, which becomes Second, 940 m")


def test_a_fork_and_a_street_that_turns_off_itself(tmp_path):
    town = Town().road((0, 0), (2, 0), name="Stem").road((2, 0), (6, -0.7), name="Other")
    town.road((2, 0), (6, 0.7), (6, 3), name="Upper").road((6, 0.7), (10, 1.4), name="Onward")
    steps = [step.split(",")[0] for step in told(town, tmp_path, (0, 0), (6, 3))]
    assert steps == ["Head east on Stem", "Keep left onto Upper", "Turn left to stay on Upper"]


@pytest.mark.parametrize(("end", "number"), [(EAST, 1), (NORTH, 2), (WEST, 3)])
def test_a_roundabout_is_told_by_its_exit(end, number, tmp_path):
    _, step = told(roundabout(), tmp_path, SOUTH, end)
    assert step.startswith(f"At the roundabout take exit {number}, onto {end}, ")


def test_a_number_that_only_a_part_of_a_street_has_is_left_out(tmp_path):
    town = Town().road((0, 0), (2, 0), name="Long").road((2, 0), (9, 0), name="Long", ref="B 7")
    assert "B 7" not in told(town, tmp_path, (0, 0), (9, 0))[0]


def metres(east, north):
    return east / 143, north / 222.4


def starts_of(ways, end, folder):
    town = Town()
    for name, places, tags in ((name, way[:-1], way[-1]) for name, *way in ways):
        town.road(*(metres(*place) for place in places), name=name, **tags)
    return [step.split(",")[0] for step in told(town, folder, (0, 0), metres(*end))][1:]


MAIN = ("Main", (0, 0), (400, 0), {})
HILL = ("Hill", (400, 0), (400, 500), {})


@pytest.mark.parametrize(
    ("others", "wanted"),
    [
        *(
            ([("Main", (400, 0), (900, 0), tags), HILL], ["Turn left onto Hill"])
            for tags in ({"ford": "yes"}, {"access": "no"}, {"highway": "track"})
        ),
        (
            [
                ("Main", (400, 0), (900, 0), {}),
                ("Cross", (400, 0), (400, 20), (400, 200), {}),
                ("Hill", (400, 20), (700, 20), (700, 500), {}),
            ],
            ["Turn left onto Cross", "Turn right onto Hill"],
        ),
        (
            [
                ("Cross", (400, -300), (400, -20), (400, 0), (400, 20), (400, 300), {}),
                ("Beach", (400, -20), (900, -20), {}),
                ("Hill", (400, 20), (900, 20), {}),
            ],
            ["Turn left onto Cross", "Turn right onto Hill"],
        ),
        (
            [
                (name, (400, 0), (900, north), {})
                for name, north in (("A", 110), ("B", -99), ("C", 0))
            ],
            ["Take the middle way onto C"],
        ),
        (
            [("Beach", (400, 0), (400, -500), {}), ("Hill", (400, 0), (730, 460), {})],
            ["Turn left onto Hill"],
        ),
        (
            [("Beach", (400, 0), (999, 0), {}), ("Main", (400, 0), (900, 300), {})],
            ["Keep left to stay on Main"],
        ),
    ],
)
def test_no_turn_is_left_out_that_a_driver_could_miss(others, wanted, tmp_path):
    assert starts_of([MAIN, *others], others[-1][-2], tmp_path) == wanted


def test_the_end_of_the_zone_is_never_told_too_early(tmp_path):
    town = Town().road((0, 0), (20, 0), name="Long")
    assert "After 1.1 km" in told(town, tmp_path, (0, 0), (20, 0), box(-1, -1, 1040 / 143, 1))[0]
