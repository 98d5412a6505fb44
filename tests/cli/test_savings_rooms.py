import json
from dataclasses import replace

import numpy as np
import pytest

from edgecast.evaluation import savings
from edgecast.evaluation.savings.rooms.verdict import RoomsVerdict
from tests.cli.test_savings import PLAIN, PRICES, compare, files
from tests.gateway.rig import rows

PUMP = {"kind": "hot-water", "max_output_kw": 12, "room_band_kelvin": 1}
PUMP |= {"supply_temperature": {-10: 42, 15: 28}, "cop_by_flow": {30: 4.5, 55: 2.5}}
BUFFER = PUMP | {"volume_litres": 500, "max_temperature": 55}
CYLINDER = {"kind": "tap-water", "volume_litres": 200, "normal_temperature": 60}
CYLINDER |= {"max_output_kw": 2, "cop": 1, "control": "relay", "sensor_heights": [0.5]}


def arguments(folder, tank, n_hours):
    """The prices reach only so far, which keeps the run short."""
    given = files(folder, tank, PRICES)
    lines = (folder / "prices.csv").read_text().splitlines(keepends=True)
    (folder / "prices.csv").write_text("".join(lines[: 1 + 4 * (n_hours + 1)]))
    return "savings", *given


def test_a_heavy_building_with_no_tank_saves_at_an_equal_mean_temperature(edgecast, tmp_path):
    options = "--building", "heavy", "--json", "--trace", tmp_path / "t.csv"
    result = json.loads(edgecast(*arguments(tmp_path, PUMP, 96), *options)[1])
    assert result["building"]["assumed"] == "heavy"
    assert "is an assumption" in result["building"]["note"]
    assert (result["control"], result["tank_alone"]) == (None, None)
    assert 2 < result["saving"]["percent"] < 20
    plain, led = result["room_temperature"].values()
    assert plain == pytest.approx({"lowest": 21, "mean": 21, "highest": 21}, abs=0.01)
    assert 20 < led["lowest"] < 20.9
    assert 21.1 < led["highest"] < 22
    assert result["changes_a_day"]["following"] == 0 < result["changes_a_day"]["edgecast"] <= 12
    assert result["warmth_cost"]["edgecast"] * (plain["mean"] - led["mean"]) > 0
    assert "under 21 days" in result["warnings"][-1]

    trace = rows((tmp_path / "t.csv").read_text())
    hours = {key: np.array([row[key] for row in trace], float) for key in list(trace[0])[1:]}
    assert hours["delivered_kw"] == pytest.approx(hours["produced_kw"])
    assert hours["room_temperature"].mean() == pytest.approx(led["mean"], abs=0.02)
    assert np.corrcoef(hours["room_offset"], hours["price"])[0, 1] < -0.3
    paid = hours["price"] @ hours["electricity_kw"]
    assert result["cost"]["edgecast"] == pytest.approx(paid, rel=0.05)


def test_beside_a_tank_it_assumes_a_medium_building_and_says_so(edgecast, tmp_path):
    status, out, _ = edgecast(*arguments(tmp_path, BUFFER, 24))
    assert status == 0
    assert "in an assumed medium building (masonry, radiators)" in out
    assert "Compare light and heavy with --building." in out
    alone, both = (line for line in out.splitlines() if line.startswith("plan of the tank"))
    assert float(alone.split()[-1]) == 0 < float(both.split()[-1])  # changes a day
    assert out.splitlines()[-1].startswith("Against the machine's own control, planning")


def test_the_report_compares_the_buildings(edgecast, tmp_path):
    pytest.importorskip("matplotlib")
    assert edgecast(*arguments(tmp_path, PUMP, 12), "--report", tmp_path / "r.html")[0] == 0
    page = (tmp_path / "r.html").read_text()
    for words in (
        "timber, radiators",
        "masonry, floor heating",
        "is an assumption",
        "s temperature.",
    ):
        assert words in page
    assert "four times" not in page


def test_a_room_far_beyond_its_band_is_warned_of():
    tank, period, results = compare(PUMP, names=["following"])
    plain = results["following"]

    def warnings(kelvin):
        record = replace(plain.record, room_temperature=plain.rooms.room_temperature + kelvin)
        both = results | {"edgecast": savings.Result(record, plain.monthly_costs, {})}
        return " ".join(RoomsVerdict(tank, period, both, "medium").warnings)

    assert "less comfort" not in warnings(-1.2)
    assert "1.0 K further than their band" in warnings(-2)


@pytest.mark.parametrize(
    ("tank", "options", "words"),
    [
        (PLAIN, ("--building", "heavy"), "needs a 'room_band_kelvin'"),
        (CYLINDER, ("--building", "light"), "a tap-water cylinder has none"),
        (PUMP, ("--profile", "electricity"), "needs 'meter_side: machine'"),
    ],
)
def test_what_has_no_meaning_is_refused(edgecast, tmp_path, tank, options, words):
    status, out, said = edgecast("savings", *files(tmp_path, tank), *options)
    assert (status, out) == (2, "")
    assert words in said
