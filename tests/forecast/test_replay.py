import numpy as np

from edgecast.forecast.replay import Outlook
from edgecast.series import HOUR, WeatherRun

nan = np.nan


def test_each_hour_sees_the_newest_value_issued_by_then():
    runs = [
        WeatherRun(90 * HOUR, 99, {"temperature": np.array([0.0, 0, 1, 1, 1, 1])}),
        WeatherRun(
            101 * HOUR, 102, {"temperature": np.array([2, nan]), "radiation": np.full(2, 5.0)}
        ),
        WeatherRun(101 * HOUR + 1, 102, {"temperature": np.full(99, 3.0)}),
    ]
    expected, issued = Outlook(runs, 100, 106).ahead(100, 3, 4)
    np.testing.assert_array_equal(issued, [90, 101, 102])
    np.testing.assert_array_equal(expected["temperature"], [[1] * 4, [2, 1, 1, nan], [3] * 4])
    np.testing.assert_array_equal(expected["radiation"][:, 0], [nan, 5, 5])
