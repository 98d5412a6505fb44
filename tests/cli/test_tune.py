import json
from dataclasses import replace

import numpy as np
import pytest
import yaml

from edgecast.errors import InputError
from edgecast.files.tuning import read_tuning
from edgecast.forecast.tuning import Tuning
from edgecast.simulation.weather import lagged
from tests.sites import save, simulate

N_HOURS = 1500
OPTIONS = ("--weather", "observed", "--horizon", 3)


def house(folder, hours=8, loss=0.25, sun=0.006, seed=0, n_hours=N_HOURS, change=lambda kw: kw):
    """It loses `loss` kW/K with a time constant of `hours`, and feels no wind."""
    history, _ = simulate(n_hours, seed=seed)
    weather, angle = history.observed, (history.first_hour + np.arange(n_hours)) * np.pi / 12
    load = 2 + loss * (20 - lagged(weather["temperature"], np.exp(-1 / hours))) + np.sin(2 * angle)
    load += 0.03 * np.random.default_rng(seed).normal(size=n_hours)
    load -= sun * lagged(weather["radiation"], np.exp(-1 / 2))
    folder.mkdir(exist_ok=True)
    return save(folder, replace(history, load_kw=change(load)), [])[0]


def tune(edgecast, *arguments):
    status, out, said = edgecast("tune", *arguments, *OPTIONS, "--json")
    assert status == 0, said
    return json.loads(out)


@pytest.mark.parametrize("options", [(), ("--per-horizon",)])
def test_it_recovers_the_house(edgecast, tmp_path, options):
    result = tune(edgecast, history := house(tmp_path), *options)
    assert result["time_constants_hours"]["temperature_pole"] == pytest.approx(8, rel=0.01)
    assert result["time_constants_hours"]["radiation_pole"] == pytest.approx(2, rel=0.01)
    assert set(result["tuning"]["harmonics"]) == {2}
    site = result["sites"][str(history)]
    assert site["heat_loss_w_per_k"]["median"] == pytest.approx(250, rel=0.03)
    assert site["hours"] == {"tuned_on": 776, "held_out": 388}
    assert site["rmse"]["tuned"]["held_out"] == pytest.approx(0.03, rel=0.2)
    assert site["gain"]["held_out"] > 0.5


def test_held_out_hours_have_no_say_and_a_loss_is_told(edgecast, tmp_path):
    def new_habits(kw):
        return kw + (np.arange(N_HOURS) >= 336 + 776) * np.sin(np.arange(N_HOURS) * 5 * np.pi / 12)

    plain = tune(edgecast, house(tmp_path / "plain"))
    _, out, _ = edgecast("tune", house(tmp_path / "changed", change=new_habits), *OPTIONS)
    assert yaml.safe_load(out[out.index("#") :]) == {"model": "bacher"} | plain["tuning"]
    assert "The tuning gains nothing on the held-out hours." in out


def test_the_selection_takes_the_inputs_that_matter(edgecast, tmp_path):
    result = tune(edgecast, house(tmp_path), "--select")
    chosen = [each["model"] for each in result["selection"] if each["chosen"]]
    assert chosen == ["bacher-no-weather", "bacher-temperature", "bacher-sun"]
    assert result["model"] == "bacher-sun"
    tried = {each["model"] for each in result["selection"]}
    assert {"bacher", "bacher-cold-wind", "bacher-two-poles"} <= tried
    assert not tried & {"bacher-wind-direction", "bacher-vertical"}  # no direction, no position


def test_a_site_with_no_weather_has_nothing_to_select(edgecast, tmp_path):
    history, _ = simulate(900)
    path, _ = save(tmp_path, replace(history, observed={}), [])
    status, out, _ = edgecast("tune", path, "--select", "--horizon", 2)
    assert status == 0
    assert out.count("chosen") == 1
    assert "model: bacher-no-weather" in out
    assert "Heat-loss" not in out


def test_sites_are_pooled_whatever_their_size(edgecast, tmp_path):
    quick = house(tmp_path / "a", hours=4)
    slow = house(tmp_path / "b", hours=16, change=lambda kw: 100 * kw)
    result = tune(edgecast, quick, slow)
    assert list(result["sites"]) == [str(quick), str(slow)]
    same_size = tune(edgecast, quick, house(tmp_path / "c", hours=16))
    assert result["tuning"] == same_size["tuning"]
    assert result["sites"][str(slow)]["heat_loss_w_per_k"]["median"] > 15_000


@pytest.mark.parametrize("model", ["bacher", "rasmussen-fixed"])
def test_a_backtest_uses_the_file(edgecast, tmp_path, model):
    history, path = house(tmp_path, sun=0), tmp_path / "tuning.yaml"
    tune(edgecast, history, "--model", model, "--output", path)
    tuned, untuned = (
        json.loads(edgecast("backtest", history, *OPTIONS, "--model", model, "--json", *more)[1])
        for more in (["--tuning", path], [])
    )
    assert tuned["rmse"] < 0.7 * untuned["rmse"]
    status, _, said = edgecast("backtest", history, "--tuning", path, "--model", "persistence")
    assert status == 2
    assert f"tunes {model}, not persistence" in said


@pytest.mark.parametrize(
    ("made", "options", "message"),
    [
        ({"n_hours": 800}, [], "history.csv: tuning needs 840 measured hours, not 800"),
        ({"n_hours": 840}, ["--horizon", 168], "lower --horizon"),
        ({"change": lambda kw: 0 * kw}, [], "the load is zero"),
        ({}, ["--model", "auto"], "only Bacher's and Rasmussen's models can be tuned"),
        ({}, ["--opening-hours", "8:30-21"], "two whole hours, such as 8-21, not '8:30-21'"),
        ({}, ["--opening-hours", "21-8"], "two rising hours"),
    ],
)
def test_bad_input_is_named_and_leaves_no_file(edgecast, tmp_path, made, options, message):
    path = tmp_path / "tuning.yaml"
    status, out, said = edgecast("tune", house(tmp_path, **made), "--output", path, *options)
    assert (status, out, path.exists()) == (2, "", False)
    assert message in said


def test_a_file_may_give_only_some_parameters(tmp_path):
    (path := tmp_path / "t.yaml").write_text("model: bacher\nforgetting: [0.98, 0.996]\n")
    assert {read_tuning(path)} == {Tuning("bacher", forgetting=(0.98, 0.996))}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("model: bacher\nforgetting: [0.99, 1.5]", r"line 2: forgetting\[1\]: must be between"),
        ("model: bacher\nharmonics: [2.5]", "expected a whole number"),
        ("model: bacher\ntemperature_pol: [0.9]", "did you mean 'temperature_pole'"),
        ("model: rasmussen\nradiation_pole: [0.9]", "rasmussen has no 'radiation_pole'"),
        ("model: bachr", r"t\.yaml: .* did you mean 'bacher'"),
        ("harmonics: [2]", "'model' is required"),
    ],
)
def test_a_bad_file_is_named(tmp_path, text, message):
    (path := tmp_path / "t.yaml").write_text(text)
    with pytest.raises(InputError, match=message):
        read_tuning(path)


def test_temperature_and_sun_each_improve_the_model_on_a_street(edgecast, real_data):
    files = real_data / "street.csv", "--weather", real_data / "street.weather.csv"
    none, temperature, sun = (
        json.loads(edgecast("backtest", *files, "--model", f"bacher-{name}", "--json")[1])["rmse"]
        for name in ("no-weather", "temperature", "sun")
    )
    assert temperature < 0.9 * none
    assert sun < 0.97 * temperature
