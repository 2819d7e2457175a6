import pytest

from evaccore import InputError, read_departures, read_exits

CURVE = ((30, 0.255), (90, 0.8), (120, 1))


@pytest.mark.parametrize(
    "text",
    [
        "minutes,percent\n30,25.5\n90,80\n120,100\n",
        "Share left;Time (hours)\n0,255;0,5\n0,8;1,5\n1;2\n",
        "Survey of 2019\n\nTime_min\tNote\tCumulative %\n120\tall\t100%\n30\t\t25.5 %\n90\t\t80%\n",
        "seconds,gone\n1800,0.255\n5400,0.8\n7200,1\n",
    ],
)
def test_curves_as_people_write_them(tmp_path, text):
    (tmp_path / "c.csv").write_text(text)
    assert list(read_departures(tmp_path / "c.csv").value) == [pytest.approx(p) for p in CURVE]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("time,percent\n1,100\n", "no heading names minutes"),
        ("minutes,percent\n10,30\n20,50\n30,20\n", "share of each period"),
        ("minutes,percent\n10,30\n20,90\n", "ends at 90"),
        ("minutes,percent\n10,60\n20,50\n30,100\n", "may fall"),
        ("minutes,percent\n0-10,60\n20,100\n", "row 2"),
        ("minutes,a,b\n10,1,1\n", "which column"),
        ("hours,percent\n900,100\n", "more than a week"),
        ("minutes,percent\n", "is empty"),
        ('minutes,percent\n"1,200",100\n', "two ways"),
    ],
)
def test_a_doubtful_curve_is_refused_with_its_cause(tmp_path, text, cause):
    (tmp_path / "c.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_departures(tmp_path / "c.csv")


def test_exits_by_place_or_by_node(tmp_path):
    (tmp_path / "a.csv").write_text("name,lat,lon\nNorth,50.1,10.2\n")
    (tmp_path / "b.csv").write_text("node\n7\n")
    (placed,), (by_node,) = (read_exits(tmp_path / name).value for name in ("a.csv", "b.csv"))
    assert (placed.name, placed.lon, placed.lat, by_node.node) == ("North", 10.2, 50.1, 7)


def test_a_row_of_totals_is_no_place(tmp_path):
    (tmp_path / "a.csv").write_text("name,lat,lon\nA,50.1,10.2\nB,50.2,10.3\nTotal,100.3,20.5\n")
    reading = read_exits(tmp_path / "a.csv")
    assert [way.lat for way in reading.value] == [50.1, 50.2]
    assert reading.skipped[0].reason == "is a row of totals"
