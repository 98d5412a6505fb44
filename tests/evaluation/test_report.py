import sys

import numpy as np
import pytest

from tests.browser import PHONE, browser_page
from tests.marks import slow
from tests.sites import save, simulate

HOSTILE = '"><img src=x onerror=alert(1)><script>alert(2)<$^$&amp;.csv'


def test_a_report_renders_alone_and_a_hostile_name_stays_text(edgecast, tmp_path):
    path, _ = save(tmp_path, *simulate(600))
    (hostile := tmp_path / HOSTILE).write_bytes(path.read_bytes())
    report = tmp_path / "report.html"
    options = "--models", "persistence,auto", "--report", report
    assert edgecast("compare", hostile, path, *options)[0] == 0

    with browser_page() as page:
        requests, complaints = [], []
        page.on("request", lambda request: requests.append(request.url))
        page.on("console", lambda message: complaints.append(message.text))
        page.goto(report.as_uri())
        assert page.locator("script, [onerror]").count() == 0
        assert page.locator("h2", has_text=HOSTILE).count() == 1
        names = page.locator("tbody th").all_text_contents()
        assert names == ["auto", "persistence", HOSTILE, "history.csv"]
        captions = " ".join(page.locator("figcaption").all_text_contents())
        for plot in "horizon", "forecast", "Calibration", "Q-Q", "Histogram", "Auto", "Cross":
            assert plot in captions
        assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
        page.set_viewport_size(PHONE)
        assert page.evaluate("document.documentElement.scrollWidth") == PHONE["width"]
    assert [url for url in requests if not url.startswith("data:")] == [report.as_uri()]
    assert complaints == []


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("load", "n_hours"), [slow(0.0, 400), (3.0, 4)])
def test_a_flat_or_tiny_history_has_a_report(edgecast, tmp_path, load, n_hours):
    history, runs = simulate(n_hours)
    history.load_kw[:] = load
    history.observed["radiation"][:] = np.nan
    path, report = save(tmp_path, history, runs)[0], tmp_path / "report.html"
    assert edgecast("backtest", path, "--horizon", 1, "--report", report)[0] == 0
    assert "<h1>Backtest of history.csv</h1>" in report.read_text()
    assert ">nan" not in report.read_text()


def test_without_matplotlib_it_says_what_to_install(edgecast, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    status, _, said = edgecast("backtest", "unread.csv", "--report", tmp_path / "report.html")
    assert status == 2
    assert "pip install '.[analysis]'" in said
