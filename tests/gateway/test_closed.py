"""Closed days through the real service, against a backtest that is given the same days."""

import numpy as np
import pytest

from edgecast.errors import InputError
from edgecast.forecast.pipeline import Pipeline
from edgecast.gateway.config import load_config
from edgecast.series import HOUR, stamp
from tests.gateway.rig import FORECAST, rows, write_site
from tests.sites import FIRST_HOUR, PLACE, save, simulate

N_HOURS = 400  # up to the start of Monday 5 January 2026
PAST, TODAY, TOMORROW = "2025-12-29..2025-12-30", "2026-01-05", "2026-01-06"


@pytest.fixture
def site(rig, edgecast):
    """The service on a history with a closure, and a check of the days that it goes by."""
    history, _ = simulate(N_HOURS, first_hour=FIRST_HOUR - N_HOURS)
    history.load_kw[-169:-121] *= 0.2
    path, _ = save(rig.folder, history, [])
    assert edgecast("import", "--config", rig.path, "--meter", "heat", path)[0] == 0

    def goes_by(*days):
        out = rig.folder / "forecasts.csv"
        place = "--timezone", PLACE["timezone"], "--country", PLACE["country"]
        assert (
            edgecast("backtest", path, *place, "--forecasts", out, "--closed", ",".join(days))[0]
            == 0
        )
        last = rows("\n".join(np.array(out.read_text().splitlines())[np.r_[0, -42:0]]))
        assert last[0]["issued"] == stamp((FIRST_HOUR - 1) * HOUR)
        expected = [[float(row[key]) for key in ("load_kw", "q95")] for row in last]

        def agrees(forecast):
            sent = [[hour["load_kw"], hour["q95"]] for hour in forecast["hours"]]
            return np.allclose(sent, expected, rtol=2e-5)

        rig.client.wait_for(FORECAST, agrees)
        rig.client.received[FORECAST].clear()
        return np.mean(expected, axis=0)[0]

    return goes_by


def test_days_come_from_the_site_file_and_the_topic_and_outlast_a_restart(rig, site):
    rig.configure(
        site={"id": "test", **PLACE, "closed": [TOMORROW]}, topics={"closed": "edgecast/test/shut"}
    )
    rig.start()
    before = site(TOMORROW)
    rig.client.publish("shut", [PAST, TODAY])
    assert site(PAST, TODAY, TOMORROW) < 0.7 * before
    rig.client.publish("shut", [])
    site(PAST, TOMORROW)
    rig.client.publish("shut", [TODAY, "soon"])
    rig.client.wait_for("health", lambda health: health["dropped_messages"] == 1)
    rig.stop()
    rig.client.received[FORECAST].clear()
    rig.start()
    site(PAST, TOMORROW)
    rig.client.publish("shut", {"closed": [], "from": "2025-12-30"})
    site("2025-12-29", TOMORROW)


def test_only_a_change_of_past_days_replays_the_whole_history(rig, site, monkeypatch):
    rig.start()
    hours, run = [], Pipeline.run

    def counted(self, first_hour, load, weather):
        hours.append(len(load))
        return run(self, first_hour, load, weather)

    monkeypatch.setattr(Pipeline, "run", counted)
    for days, fewest, most in ("2026-07-01", 1, 1), (TODAY, 2, 100), (PAST, N_HOURS, N_HOURS):
        hours.clear()
        rig.client.publish("closed", [days])
        rig.settle()
        assert fewest <= sum(hours) <= most


def test_a_bad_day_in_the_site_file_is_named(tmp_path):
    for closed in "24/12/2026", [TODAY, "24/12/2026"]:
        with pytest.raises(InputError, match=r"line \d+: site.closed: '24/12/2026' is not a date"):
            load_config(write_site(tmp_path, site={"id": "test", **PLACE, "closed": closed}))


def test_the_commands_take_a_file_of_days(edgecast, tmp_path):
    history, _ = save(tmp_path, *simulate(400))
    (days := tmp_path / "closed.txt").write_text("2026-01-20 # a Tuesday\n", "utf-8-sig")
    given = [], ["--closed", days], ["--closed", "2026-01-20"]
    never, by_file, by_date = (edgecast("backtest", history, "--json", *g)[1] for g in given)
    assert never != by_file == by_date
    for options, cause in (
        (["--closed", days, "--forecasts", days], "closed.txt"),
        (["--closed", tmp_path / "none.txt"], "--closed: cannot read"),
        (["--closed", days, "--resolution", "daily"], "is for hourly models"),
    ):
        status, _, error = edgecast("backtest", history, *options)
        assert status == 2
        assert cause in error
