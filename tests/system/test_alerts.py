"""The shipped Prometheus rules, judged by promtool on what the real service shows."""

import shutil
import subprocess
from pathlib import Path
from urllib.request import urlopen

import pytest
import yaml

from edgecast.gateway.common.alarms import KINDS
from tests.gateway.rig import FORECAST, Rig

pytestmark = pytest.mark.skipif(not shutil.which("promtool"), reason="promtool is not installed")
RULES = Path(__file__).parents[2] / "firmware_config" / "prometheus" / "alerts.yaml"
TANK = {"id": "buffer", "kind": "hot-water", "capacity_kwh": 20, "max_output_kw": 10, "cop": 3}
TARGET = 'job="edgecast",instance="gateway"'


def promtool(*arguments, text=None):
    result = subprocess.run(["promtool", *arguments], input=text, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr


def test_each_rule_fires_on_a_real_gateway_and_not_too_soon(tmp_path, broker):
    with Rig(tmp_path, broker) as rig:
        rig.configure(web={"port": 0}, tanks=[TANK], prices={"fixed": [{"price": 0.3}]})
        rig.start()
        rig.client.wait_for(FORECAST)
        rig.client.publish("tank/buffer", {"percent": 25})  # once, so that a saving is shown too
        rig.settle()
        rig.run_for(1.5)
        rig.alarms("tank_stale")
        rig.settle()
        with urlopen(rig.service.page.url + "metrics") as reply:
            shown = reply.read().decode()
    promtool("check", "rules", RULES)
    promtool("check", "metrics", text=shown)

    series = {f"up{{{TARGET}}}": "1x60 0x120"}
    for line in shown.splitlines():
        if not line.startswith("#"):
            name, value = line.rsplit(" ", 1)
            name = name.replace("{", f"{{{TARGET},", 1) if "{" in name else f"{name}{{{TARGET}}}"
            series[name] = "0x180" if "timestamp" in name else f"{value}x180"  # it starts at 0

    def firing(minute, *alerts):
        query = 'count by (alertname) (ALERTS{alertstate="firing"})'
        samples = [{"labels": f'{{alertname="Edgecast{name}"}}', "value": 1} for name in alerts]
        return {"expr": query, "eval_time": f"{minute}m", "exp_samples": samples}

    remedy = KINDS["tank_stale"].remedy
    labels = {"job": "edgecast", "instance": "gateway", "site": "test", "severity": "warning"}
    labels |= {"name": "tank_stale", "subject": "buffer", "part": "tank", "remedy": remedy}
    annotations = {"summary": "test has the alarm tank_stale on buffer.", "remedy": remedy}
    alerts = [{"exp_labels": labels, "exp_annotations": annotations}]
    case = {
        "interval": "1m",
        "input_series": [{"series": name, "values": values} for name, values in series.items()],
        "alert_rule_test": [
            {"eval_time": "20m", "alertname": "EdgecastAlarm", "exp_alerts": alerts}
        ],
        "promql_expr_test": [
            firing(10),
            firing(65, "Alarm"),
            firing(110, "Alarm", "Down"),
            firing(140, "Alarm", "Down", "ForecastLate", "TankNotPlanned"),
        ],
    }
    cases = tmp_path / "cases.yaml"
    cases.write_text(yaml.safe_dump({"rule_files": [str(RULES)], "tests": [case]}))
    promtool("test", "rules", cases)
