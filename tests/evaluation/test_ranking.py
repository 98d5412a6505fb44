import math
import os

from edgecast.evaluation.compare import Ranking, compare, overall
from edgecast.forecast.settings import Settings
from tests.evaluation.faulty import FaultyTrial
from tests.sites import simulate


def test_failing_models_do_not_sink_the_rest(monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "7")
    trial = FaultyTrial.of(Settings("auto"), *simulate(500))
    models = ["dies", "persistence", "raises", "lacks", "threads", "auto"]
    ranking = compare([("site", trial)], models)["site"]
    assert list(ranking.models) == ["auto", "persistence"]
    assert "process died" in ranking.failed["dies"]
    assert "pip install '.[analysis]'" in ranking.failed["lacks"]
    assert ranking.failed["raises"] == "ArithmeticError: singular"
    assert ranking.failed["threads"] == "RuntimeError: 1"
    assert os.environ["OPENBLAS_NUM_THREADS"] == "7"


def test_a_large_site_counts_no_more_than_a_small_one():
    def scores(rmse, mean_load, r2=math.nan):
        return {"rmse": rmse, "nrmse": rmse / mean_load, "r2": r2, "seconds": 1}

    small = Ranking({"a": scores(1, 8, 0.5), "b": scores(4, 8), "c": scores(0, 8)})
    large = Ranking({"a": scores(255, 1020), "b": scores(204, 1020)}, {"c": "singular"})
    ranking = overall([small, large])
    assert list(ranking.models) == ["a", "b"]
    assert ranking.models["a"] == {"rmse": 128, "nrmse": 0.1875, "r2": 0.5, "seconds": 2}
    assert ranking.failed == {"c": "singular"}
