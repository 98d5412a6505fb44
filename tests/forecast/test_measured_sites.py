import pytest

from benchmarks.accuracy import cold_start_ratio
from benchmarks.sites import SITES
from tests.marks import cases

TARGETS = {  # RMSE and pinball loss in kW
    "house": (0.730, 0.131),
    "street": (0.271, 0.0585),
    "tartu": (2.35, 0.517),
    "chiller": (113, 26.9),
    "grocery": (96, 21.0),
}
QUICK = [site for site in SITES if site.name in ("house", "chiller")]


@pytest.mark.parametrize("site", cases(SITES, quick=QUICK), ids=lambda site: site.name)
def test_auto_meets_its_targets(real_data, site):
    score, (rmse, pinball) = site.backtest(real_data).model, TARGETS[site.name]
    assert score.rmse <= rmse
    assert score.of_quantiles["pinball"] <= pinball
    assert score.of_quantiles["cover80"] == pytest.approx(0.8, abs=0.025)
    assert score.of_quantiles["cover90"] == pytest.approx(0.9, abs=0.025)
    assert cold_start_ratio(site, real_data) <= 1
