import time

import numpy as np
import pytest

from edgecast.series import HOUR, stamp
from edgecast.simulation.kmp_meter import SimulatedEye, clock, energy, register
from tests.gateway.rig import rows, write_site
from tests.sites import FIRST_HOUR

LOAD_KW = 10 + np.arange(60) % 7
NEWEST = (FIRST_HOUR + len(LOAD_KW)) * HOUR
NOW = NEWEST + 1500


def fill(meter, load_kw=LOAD_KW, clock_error=0):
    """The meter logs when its own clock shows a full hour."""
    totals = np.r_[0, load_kw.cumsum()] + 5000.0
    hours = np.arange(FIRST_HOUR, FIRST_HOUR + len(totals)) * HOUR
    meter.hourly_log = [
        {348: clock(hour + 4), 60: energy(kwh), 99: register(51, 0)}
        for hour, kwh in zip(hours, np.interp(hours - clock_error, hours, totals), strict=True)
    ]
    meter.set(totals[-1], 10)
    meter.registers[348] = clock(NOW + clock_error)


@pytest.fixture
def meter(monkeypatch):
    monkeypatch.setattr(time, "time", lambda: NOW)
    with SimulatedEye() as meter:
        fill(meter)
        yield meter


@pytest.fixture
def heat(meter, tmp_path):
    kmp = {"host": "127.0.0.1", "port": meter.port, "timeout_seconds": 0.15}
    return "--config", write_site(tmp_path, meters=[{"id": "heat", "kmp": kmp}]), "--meter", "heat"


@pytest.fixture
def imported(edgecast, heat):
    def run(*flags):
        status, _, said = edgecast("import", *heat, "--from-meter", *flags)
        assert (status, "untried on hardware" in said) == (0, True), said
        exported = rows(edgecast("export", *heat)[1])
        return {row["time"]: float(row["load_kw"] or "nan") for row in exported}

    return run


def test_the_whole_log_becomes_true_hours_and_is_only_read(meter, imported):
    meter.echoes = True
    stored = imported()
    assert (list(stored.values()), max(stored)) == (LOAD_KW.tolist(), stamp(NEWEST))
    assert {request[2] for request in meter.requests} == {0x10, 0xB8}


@pytest.mark.parametrize("minutes", [-20, 20])
def test_hours_are_dated_by_this_machine_s_clock(meter, imported, minutes):
    fill(meter, load_kw := np.repeat([30, 90], 30), 60 * minutes)
    stored = imported()
    before, after = (stored[stamp((FIRST_HOUR + hour) * HOUR)] for hour in (30, 31))
    assert (before + after, before < 45) == (pytest.approx(120, abs=1), True)
    assert list(stored.values())[1:25] == pytest.approx(load_kw[:24])


def test_summer_time_does_not_break_the_run(meter, imported):
    for hour, row in enumerate(meter.hourly_log[:30]):
        unit, exponent, digits = clock((FIRST_HOUR + hour + 1) * HOUR)
        row[348] = unit, exponent, bytes([60]) + digits[1:]
    assert list(imported().values()) == LOAD_KW.tolist()


def test_a_coarse_counter_is_spread_and_a_fault_is_no_zero(meter, imported):
    for hour, row in enumerate(meter.hourly_log):
        row[60] = register(3, 500 + hour // 5, 2)
    meter.registers[60] = register(3, 512, 2)
    meter.hourly_log[20][99] = register(51, 8)
    expected = np.where(np.isin(np.arange(60), (19, 20)), np.nan, 2.0)
    np.testing.assert_array_equal(list(imported().values()), expected)


def test_the_hours_after_a_break_can_be_taken(edgecast, meter, heat, imported):
    del meter.hourly_log[49]
    assert "--hours 10 takes" in edgecast("import", *heat, "--from-meter")[2]
    assert list(imported("--hours", 10).values()) == LOAD_KW[-10:].tolist()


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda m: setattr(m, "is_silent", True), "no reply"),
        (lambda m: setattr(m, "hourly_log", None), "does not answer for its hourly log"),
        (lambda m: m.hourly_log.clear(), "log is empty"),
        (lambda m: m.hourly_log[0].pop(60), "does not hold"),
        (lambda m: setattr(m, "log_flags", 1 << 8), "memory error"),
        (lambda m: setattr(m, "log_flags", 1 << 1), "other records"),
        (lambda m: m.hourly_log.pop(), "is not of this hour"),
        (lambda m: m.hourly_log[9].update({60: energy(0)}), "does not continue the counter"),
        (lambda m: m.hourly_log[9].update({348: (79, 0, bytes(7))}), "no valid date"),
        (lambda m: m.set(5000, 1), "but its counter shows 5000 kWh"),
        (lambda m: m.set(9000, 1), "but its counter shows 9000 kWh"),
        (lambda m: m.registers.update({348: clock(NOW - 24 * HOUR)}), "its clock shows"),
    ],
)
def test_any_doubt_stores_nothing(edgecast, meter, heat, tmp_path, spoil, message):
    spoil(meter)
    status, _, said = edgecast("import", *heat, "--from-meter")
    assert (status, (tmp_path / "state").exists()) == (2, False)
    assert message in said


def test_it_takes_one_source_and_needs_an_eye(edgecast, tmp_path):
    heat = "import", "--config", write_site(tmp_path), "--meter", "heat"
    assert "has no 'kmp'" in edgecast(*heat, "--from-meter")[2]
    for flags in (), ("--from-meter", "a.csv"):
        assert "either a HISTORY file or --from-meter" in edgecast(*heat, *flags)[2]
