import json
import subprocess
import sys

import numpy as np
import pytest

from edgecast.forecast.bands import QUANTILES
from tests.gateway.rig import rows
from tests.sites import actual, rmse, save, simulate


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    history, runs = simulate(600)
    history.load_kw[500] = np.nan
    return history, *save(tmp_path_factory.mktemp("site"), history, runs)


def test_the_scores_are_those_of_the_forecasts_file(edgecast, site, tmp_path):
    history, path, runs = site
    status, out, _ = edgecast(
        "backtest", path, "--weather", runs, "--json", "--forecasts", tmp_path / "f.csv"
    )
    assert status == 0
    written, scores = rows((tmp_path / "f.csv").read_text()), json.loads(out)
    assert list(written[0]) == ["issued", "time", "load_kw", *QUANTILES]
    assert (written[41]["issued"], written[41]["time"]) == (
        "2026-01-05T01:00:00Z",
        "2026-01-06T19:00:00Z",
    )
    values = np.array([list(row.values())[2:] for row in written], float).reshape(600, 42, 8)
    assert scores["rmse"] == pytest.approx(rmse(values[..., 0], history), rel=1e-4)

    above = (actual(history)[..., None] - values[..., 1:])[336:].reshape(-1, 7)
    above, levels = above[np.isfinite(above[:, 0])], np.array(list(QUANTILES.values()))
    assert scores["pinball"] == pytest.approx(
        np.where(above > 0, levels * above, (levels - 1) * above).mean(), rel=1e-4
    )
    assert scores["cover80"] == pytest.approx(
        np.mean((above[:, 1] >= 0) & (above[:, 5] <= 0)), abs=1e-3
    )

    load = np.where(np.isnan(history.load_kw), np.roll(history.load_kw, 24), history.load_kw)
    day_before = np.sqrt(np.nanmean((history.load_kw[337:] - load[313:-24]) ** 2))
    assert scores["persistence"]["rmse_by_horizon"][0] == pytest.approx(day_before)
    assert scores["rmse"] < 0.8 * scores["persistence"]["rmse"]


def test_the_table_has_every_horizon_and_admits_to_perfect_weather(edgecast, site):
    _, out, said = edgecast("backtest", site[1], "--weather", "observed", "--horizon", 3)
    assert [line.split()[0] for line in out.splitlines()[3:7]] == ["1", "2", "3", "mean"]
    assert "perfect" in out
    assert "perfect forecast" in said


def test_a_history_too_short_to_score_still_gives_forecasts(edgecast, tmp_path):
    path, _ = save(tmp_path, *simulate(5))
    status, out, said = edgecast("backtest", path, "--json", "--forecasts", tmp_path / "f.csv")
    assert (status, json.loads(out)["rmse"]) == (0, None)
    assert "too short" in said
    assert len(rows((tmp_path / "f.csv").read_text())) == 5 * 42


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--model", "bachr"], "did you mean 'bacher'"),
        (["--horizon", 0], "1 to 168"),
        (["--timezone", "Mars"], "unknown time zone"),
        (["--weather", "absent.csv"], "absent.csv"),
        (["--forecasts", "absent/f.csv"], "cannot write"),
        (["--forecasts", "same", "--report", "same"], "the same file"),
        (["--resolution", "daily", "--tuning", "t.yaml"], "for hourly models"),
        (["--burn-in", -1], "not be negative"),
        (["--resolution", "daily", "--horizon", 42], "1 to 28 days"),
        (["--resolution", "daily", "--model", "vmd"], "did you mean 'vmd-nn'"),
    ],
)
def test_bad_options_exit_with_2(edgecast, site, options, message):
    status, out, said = edgecast("backtest", site[1], *options)
    assert (status, out) == (2, "")
    assert message in said


def test_a_daily_backtest_by_hand(edgecast, tmp_path):
    lines = (f"2024-01-{day:02},{day}\n" for day in range(1, 21))
    (path := tmp_path / "days.csv").write_text("date,load_kw\n" + "".join(lines))
    assert "--resolution daily" in edgecast("backtest", path, "--timezone", "UTC")[2]

    daily = "--resolution", "daily", "--model", "carbon-copy", "--horizon", 2, "--burn-in", 17
    _, out, _ = edgecast("backtest", path, *daily, "--json", "--forecasts", tmp_path / "f.csv")
    scores = json.loads(out)  # 18 for 19 and 20, and 19 for 20
    assert scores["rmse_by_horizon"] == [1, 2]
    assert scores["nrmse_by_horizon"] == pytest.approx([3 / 59, 6 / 59])
    assert (scores["mbe"], scores["improvement"]) == pytest.approx((-400 / 59, 0))
    last = rows((tmp_path / "f.csv").read_text())[-1]
    assert list(last.values())[:3] == ["2024-01-21T00:00:00Z", "2024-01-23T00:00:00Z", "20"]


def test_a_plain_backtest_imports_nothing_heavy(site):
    script = "import sys, edgecast.cli; edgecast.cli.main(sys.argv[1:]); print(*sys.modules)"
    command = sys.executable, "-c", script, "backtest", site[1]
    words = set(subprocess.check_output(command, text=True).split())
    assert words & {"numpy", "matplotlib", "scipy", "sklearn", "statsmodels"} == {"numpy"}


def test_it_never_writes_over_its_input(edgecast, site):
    before = site[1].read_bytes()
    assert edgecast("backtest", site[1], "--forecasts", site[1])[0] == 2
    assert site[1].read_bytes() == before


@pytest.mark.parametrize(
    ("name", "horizon", "target"), [("house", 36, 0.75), ("street", 42, 0.305)]
)
def test_bacher_on_measured_houses(edgecast, real_data, name, horizon, target):
    files = real_data / f"{name}.csv", "--weather", real_data / f"{name}.weather.csv"
    place = "--timezone", "Europe/Copenhagen", "--country", "DK"
    _, out, _ = edgecast(
        "backtest", *files, *place, "--horizon", horizon, "--model", "bacher", "--json"
    )
    assert json.loads(out)["rmse"] <= target
