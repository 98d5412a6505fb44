import json

import pytest

from edgecast.forecast.models import MODELS
from tests.sites import save, simulate

TWO = "--models", "persistence,auto"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sites")
    for seed, name in enumerate("ab"):
        history, runs = save(folder, *simulate(500, seed=seed))
        history.rename(folder / f"{name}.csv")
        runs.rename(folder / f"{name}.weather.csv")
    return folder


def parse(text):
    return json.loads(text, parse_constant=lambda word: pytest.fail(f"{word} is not JSON"))


def test_every_model_is_ranked_with_the_scores_of_its_backtest(edgecast, folder):
    site = folder / "a.csv", "--weather", folder / "a.weather.csv", "--json"
    status, out, _ = edgecast("compare", *site)
    models = parse(out)["models"]
    assert (status, set(models)) == (0, set(MODELS))
    rmses = [metrics["rmse"] for metrics in models.values()]
    assert rmses == sorted(rmses)
    assert all(metrics.pop("seconds") > 0 for metrics in models.values())
    alone = parse(edgecast("backtest", *site, "--model", "bacher")[1])
    for key in "rmse", "r2", "pinball", "improvement_by_horizon":
        assert models["bacher"][key] == pytest.approx(alone[key])


def test_a_tuning_changes_only_its_own_model(edgecast, folder, tmp_path):
    (tuning := tmp_path / "tuning.yaml").write_text("model: bacher\nforgetting: [0.95]\n")
    options = folder / "a.csv", "--json", "--models", "bacher-sun"
    models = parse(edgecast("compare", *options, "--tuning", tuning)[1])["models"]
    for name, own in ("bacher", ["--tuning", tuning]), ("bacher-sun", ["--model", "bacher-sun"]):
        alone = parse(edgecast("backtest", folder / "a.csv", "--json", *own)[1])
        assert models[name]["rmse"] == pytest.approx(alone["rmse"])
    assert models["bacher"]["rmse"] != models["bacher-sun"]["rmse"]


def test_each_history_gets_its_own_weather(edgecast, folder):
    paths = sorted(folder.glob("*.csv"))
    status, out, _ = edgecast("compare", *paths, "--weather", "{}.weather.csv", *TWO, "--json")
    alone = {}
    for name in "ab":
        site = folder / f"{name}.csv", "--weather", folder / f"{name}.weather.csv"
        alone[str(site[0])] = parse(edgecast("backtest", *site, "--json")[1])["rmse"]
    result = parse(out)
    assert status == 0
    by_file = {name: file["models"]["auto"]["rmse"] for name, file in result["files"].items()}
    assert by_file == pytest.approx(alone)
    assert result["models"]["auto"]["rmse"] == pytest.approx(sum(alone.values()) / 2)


def test_a_bad_file_is_named_and_the_others_are_still_ranked(edgecast, folder, tmp_path):
    short, _ = save(tmp_path, *simulate(5))
    paths = "absent.csv", folder / "a.csv", short, folder / "b.csv"
    status, out, said = edgecast("compare", *paths, *TWO)
    assert status == 2
    assert "Left out absent.csv" in said
    assert f"Left out {short}: the history is too short" in said
    assert "means over 2 files" in out
    firsts = [line.split()[0] for line in out.splitlines()[2:] if line]
    assert firsts == ["model", "auto", "persistence", "file", str(paths[1]), str(paths[3])]


def test_what_cannot_be_computed_is_null(edgecast, tmp_path):
    history, runs = simulate(400)
    history.load_kw[:] = 0
    _, out, _ = edgecast("compare", save(tmp_path, history, runs)[0], *TWO, "--json")
    metrics = parse(out)["models"]["persistence"]
    assert (metrics["rmse"], metrics["cv"], metrics["nrmse_by_horizon"][0]) == (0, None, None)


def test_daily_models_on_an_hourly_file(edgecast, folder):
    options = "--resolution", "daily", "--weather", "observed", "--json"
    result = parse(edgecast("compare", folder / "a.csv", *options)[1])
    assert set(result["models"]) == {"vmd-nn", "mlp", "arma", "carbon-copy", "q-algorithm"}
    assert (result["days"], result["horizon"]) == (21, 7)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--models", "auto,bachr"], "did you mean 'bacher'"),
        (["--models", ""], "unknown model ''"),
        (["--models", "auto", "--resolution", "daily"], "unknown daily model"),
        (["--burn-in", 490], "too short"),
        (["--report", "absent/report.html"], "cannot write"),
    ],
)
def test_bad_options_exit_with_2(edgecast, folder, options, message):
    status, out, said = edgecast("compare", folder / "a.csv", *options)
    assert (status, out) == (2, "")
    assert message in said


def test_it_never_writes_over_an_input(edgecast, folder):
    options = "--weather", "{}.weather.csv", "--report", folder / "b.weather.csv"
    status, _, said = edgecast("compare", folder / "a.csv", folder / "b.csv", *options)
    assert status == 2
    assert "is one of the inputs" in said
