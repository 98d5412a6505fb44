"""Where the sun is, and how much of it gets through the clouds."""

import numpy as np

from edgecast.series import Floats, Integers


def sun_height(hours: Integers, latitude: float, longitude: float) -> Floats:
    """The sine of the sun's elevation in the middle of each hour; zero at night."""
    days = (hours - 0.5) / 24
    year = 2 * np.pi * days / 365.2422  # as an angle from the first of January
    declination = np.radians(23.44) * np.sin(year - 1.37)
    equation_of_time = 0.0430 * np.sin(2 * (year - 1.37)) - 0.0334 * np.sin(year - 0.04)
    hour_angle = 2 * np.pi * (days % 1 - 0.5) + np.radians(longitude) + equation_of_time
    north = np.radians(latitude)
    height: Floats = np.sin(north) * np.sin(declination)
    height += np.cos(north) * np.cos(declination) * np.cos(hour_angle)
    return np.maximum(height, 0.0)


def radiation_under(cloud_cover: Floats, height: Floats) -> Floats:
    """Global radiation in W/m², by Kasten and Czeplak's fit to cloud cover in percent."""
    radiation: Floats = np.maximum(910 * height - 30, 0) * (1 - 0.75 * (cloud_cover / 100) ** 3.4)
    return radiation
