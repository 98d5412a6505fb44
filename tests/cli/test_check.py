import gzip
from contextlib import closing
from pathlib import Path

import pytest

from edgecast.store import loads
from edgecast.store.database import FILE_NAME, Database
from tests.gateway.rig import write_site
from tests.gateway.test_web_cylinder import CYLINDER
from tests.gateway.test_web_rooms import ALONE
from tests.planning.cases import HEAT_PUMP, WATER

FORMAT_1 = Path(__file__).parents[1] / "store" / "format1" / "in_mid_hour.sqlite.gz"


def files(folder):
    return {path.name: path.read_bytes() for path in folder.glob("*")}


@pytest.mark.parametrize(("tank", "warns"), [(WATER, True), (HEAT_PUMP, False)])
def test_it_tells_of_a_tank_and_its_prices(edgecast, tmp_path, tank, warns):
    bridge = {"provider": "energy-charts", "markup": 0.1, "vat_percent": 19}
    path = write_site(tmp_path, tanks=[tank], prices={"area": "DE-LU"}, price_bridge=bridge)
    status, out, said = edgecast("check", "--config", path)
    assert (status, "no cop_by_flow" in said) == (0, warns)
    assert "energy-charts for DE-LU, plus 0.1 per kWh and 19 % VAT" in out
    assert not (tmp_path / "state").exists()


@pytest.mark.parametrize(
    ("keys", "demand", "warns"),
    [
        ({"meter": "heat"}, "heat, on the building's side", False),
        ({"meter": "heat", "electricity_meter": "power"}, "heat, on the building's side", False),
        ({"meter": "heat", "meter_side": "machine"}, "heat, at the machine, less what", False),
        ({"meter": "power", "meter_side": "machine"}, "power times the COP, at the mach", False),
        ({"meter": "power"}, "power times the COP, on the building's side", True),
    ],
)
def test_it_tells_what_a_tanks_meters_can_show(edgecast, tmp_path, keys, demand, warns):
    source = {"energy_field": "e", "energy_unit": "kWh"}
    meters = [
        {"id": name, "profile": profile, "mqtt": source | {"topic": name}}
        for name, profile in (("heat", "heat"), ("power", "electricity"))
    ]
    path = write_site(tmp_path, meters=meters, tanks=[HEAT_PUMP | keys])
    status, out, said = edgecast("check", "--config", path)
    assert (status, "the forecast learns the plan" in said) == (0, warns)
    assert f"its demand is {demand}" in out
    has_both = "electricity_meter" in keys
    assert ("highest output, COP and gain at part load\n" in out) == has_both
    assert ("the COP needs both a heat meter and an electricity meter" in out) != has_both


def test_it_names_an_unowned_history_while_the_service_has_the_database(edgecast, tmp_path):
    with closing(Database(tmp_path / "state")) as database:
        database.write(*(loads.put(meter, [(490_000, 1.0, False)]) for meter in ("heat", "old")))
        status, _, said = edgecast("check", "--config", write_site(tmp_path))
    assert (status, "edgecast rename old NEW_ID" in said, "'heat'" in said) == (0, True, False)


@pytest.mark.parametrize("is_sound", [True, False])
def test_an_old_or_a_damaged_database_is_left_as_it_is(edgecast, tmp_path, is_sound):
    (state := tmp_path / "state").mkdir()
    (state / FILE_NAME).write_bytes(
        gzip.decompress(FORMAT_1.read_bytes()) if is_sound else b"?" * 999
    )
    before = files(state)
    status, _, said = edgecast("check", "--config", write_site(tmp_path, meter={"id": "new"}))
    assert (status, "edgecast rename" in said) == (0, is_sound)
    assert files(state) == before


def test_it_tells_how_a_cylinder_is_understood(edgecast, tmp_path):
    pump = {"control": "temperature", "cop": 3, "heater_kw": 2, "shared_with": "heating"}
    tank = CYLINDER | pump | {"meter_side": "machine", "max_temperature": 70}
    status, out, _ = edgecast("check", "--config", write_site(tmp_path, tanks=[tank]))
    assert status == 0
    assert out.splitlines()[-9:-1] == [
        "tank buffer: 200 l for buffer-demand; led by a target temperature; "
        "state from edgecast/test/tank/buffer",
        "  its demand is its own part of heat, less what the tank takes",
        "  it is a tap-water cylinder with a heat pump of 9 kW, shared with the heating, "
        "and a backup element of 2 kW",
        "  its thermostat is at 65 °C; targets from 50 to 70 °C",
        "  its temperature is read at 85 %, 20 % of its height",
        "  comfort: normal",
        "  hygiene: 60 °C once in 7 days",
        "  hot by 06:30 (days: all)",
    ]


@pytest.mark.parametrize(
    ("keys", "demand"),
    [
        ({}, "heat, on the building's side, as it would be without the rooms' offsets"),
        ({"meter_side": "machine"}, "heat, at the machine, less what the tank takes, as it would"),
    ],
)
def test_it_tells_of_the_rooms_beside_a_tank(edgecast, tmp_path, keys, demand):
    band = [{"hours": "22-6", "days": "workdays", "kelvin": 0.5}, {"months": [1, 2], "kelvin": 1}]
    rooms = {"room_band_kelvin": band, "room": {"topic": "hall/air", "stale_minutes": 20}}
    out = edgecast("check", "--config", write_site(tmp_path, tanks=[HEAT_PUMP | rooms | keys]))[1]
    assert f"its demand is {demand}" in out
    assert "by 0.5 K in the hours 22-6 on workdays, else 1 K in the months 1 2\n" in out
    assert "comes from hall/air, at least every 20 minutes" in out


def test_it_tells_of_a_machine_with_no_tank(edgecast, tmp_path):
    status, out, said = edgecast("check", "--config", write_site(tmp_path, tanks=[ALONE]))
    assert (status, said) == (0, "")
    assert out.splitlines()[-6:-1] == [
        "tank buffer: a machine with no tank, for buffer-demand; led by its rooms' setpoint",
        "  its demand is heat, as it would be without the rooms' offsets",
        "  its rooms' setpoint may be moved either way by 1 K",
        "  the room's temperature comes from edgecast/test/room/buffer, at least every 60 minutes",
        "  it can learn its highest output, and how the building answers an offset; "
        "the COP needs both a heat meter and an electricity meter",
    ]
