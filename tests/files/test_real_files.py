import csv
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import edgecast
from edgecast.errors import InputError
from edgecast.files.history import read_history
from edgecast.files.options import FileOptions
from edgecast.files.prices import read_prices


@pytest.mark.parametrize("name", ["chiller", "grocery", "house", "tartu", "street.weather"])
def test_a_clean_file_converts_to_itself(real_data, clean, name):
    content = (real_data / f"{name}.csv").read_text()
    assert clean(content).splitlines() == content.splitlines()


@pytest.mark.slow
def test_the_layouts_of_real_exports(real_data, tmp_path):
    """The cases come with their right readings, and a script that runs `edgecast` on each."""
    command = tmp_path / "edgecast"
    command.write_text(f'#!/bin/sh\nexec "{sys.executable}" -m edgecast "$@"\n')
    command.chmod(0o755)
    paths = {
        "PATH": f"{tmp_path}{os.pathsep}{os.environ['PATH']}",
        "PYTHONPATH": str(Path(edgecast.__file__).parent.parent),
    }
    script = real_data.resolve().parent / "cases" / "check.py"
    run = subprocess.run(
        [sys.executable, script], env=os.environ | paths, capture_output=True, text=True
    )
    assert run.returncode == 0, run.stdout + run.stderr


def test_a_meter_export(real_data):
    options = FileOptions("Europe/Tallinn", unit="MWh")
    history = read_history(real_data / "raw/multical_export.csv", options)
    expected = read_history(real_data / "tartu.csv")
    assert history.first_hour == expected.first_hour
    assert_array_equal(history.measured_kw, expected.load_kw)


def test_a_table_in_us_units(real_data):
    options = FileOptions("America/Chicago", load_column="WBCW", unit="MMBtu/h")
    history = read_history(real_data / "raw/Atrain.dat", options)
    expected = read_history(real_data / "chiller.csv")
    assert history.first_hour == expected.first_hour
    assert_allclose(history.load_kw, expected.load_kw, atol=0.002)
    for variable, values in expected.observed.items():
        tolerance = 1.5 if variable == "humidity" else 0.001  # the air pressure is not in the file
        assert_allclose(history.observed[variable], values, atol=tolerance)


def test_one_table_in_two_spellings(real_data):
    first, second = (
        read_history(real_data / "raw" / name, FileOptions("Europe/Tallinn"))
        for name in ("Data_Pr01.csv", "Data_Pr01_FORMAT3.csv")
    )
    assert first.first_hour == second.first_hour
    pairs = [(first.load_kw, second.load_kw, 7)]
    pairs += [(first.observed[name], second.observed[name], 4) for name in first.observed]
    assert len(pairs) == 5
    for full, holed, holes in pairs:  # the second file has NA in a few cells
        differs = ~np.isclose(full, holed, rtol=0, atol=0, equal_nan=True)
        assert differs.sum() == holes
        assert np.isnan(holed[differs]).all()


def test_quarter_hours_in_unnamed_columns(real_data):
    path = real_data / "raw/2020_heat_start.csv"
    with pytest.raises(InputError, match=r"--load-column.*'S1', 'S2', 'S3', 'S4'"):
        read_history(path)
    values = [float(row["S1"]) for row in csv.DictReader(path.read_text().split(), delimiter=";")]
    history = read_history(path, FileOptions(load_column="S1"))
    assert history.first_hour * 3600 == 1577836800  # 01:00 at +01:00
    assert_allclose(history.load_kw, [np.mean(values[n : n + 4]) for n in range(0, 399, 4)])


def test_market_prices(real_data):
    prices = read_prices(real_data / "raw/Elspotprices_start.csv")
    assert prices.start.tolist() == list(range(1665140400, 1666216800, 3600))
    assert_array_equal(prices.end, prices.start + 3600)
    assert_allclose(prices.per_kwh[[0, -1]], [0.01374, 0.131570007])
