"""What an expert must do, and the regressors that several of them use."""

from abc import ABC, abstractmethod

import numpy as np

from edgecast.forecast.base import Block
from edgecast.forecast.state import Stateful
from edgecast.forecast.terms import by_target, day_curve
from edgecast.series import Floats


class Expert(Stateful, ABC):
    @abstractmethod
    def run(self, block: Block, drivers: Floats) -> Floats:
        """Like Model.run, given the outlooks of the drivers."""


def on_ordinary_days(block: Block) -> Floats:
    """Holidays differ too much among themselves to be examples of other days."""
    return np.where(block.hours.is_holiday[block.horizon : -block.horizon], np.nan, block.load)


def excess(taken: Floats, expected: Floats, block: Block) -> Floats:
    """The share by which the last day was over what was expected of it."""
    excess: Floats = np.clip((taken - expected) / (expected + 0.3 * block.scale), -1, 2)[:, None]
    return excess


def by_time_of_day(surprise: Floats, block: Block) -> Floats:
    """How much of the latest surprise lasts depends on the time of day."""
    curves = by_target(day_curve(block.hours.of_day, 1), block.horizon)[:, block.horizon :]
    return surprise[:, :1] * curves


def roughness(profile: Floats) -> Floats:
    """The second difference along the hours ahead, which lets a model smooth a noisy profile."""
    horizon = profile.shape[1]
    before, after = (23, -24) if horizon >= 24 else (0, -1)  # the ends' neighbours, a day away
    padded = np.concatenate([profile[:, before, None], profile, profile[:, after, None]], axis=1)
    roughness: Floats = padded[:, 2:] + padded[:, :-2] - 2 * profile
    return roughness
