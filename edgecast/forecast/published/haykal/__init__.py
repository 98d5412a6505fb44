"""Haykal, Cardot and Ragot 2017: daily household load, a week ahead."""

from collections.abc import Callable

import numpy as np

from edgecast.forecast.daily import DailyModel, Days, latest
from edgecast.forecast.published.haykal.arma import Arma
from edgecast.forecast.published.haykal.networks import Mlp, VmdNetwork
from edgecast.forecast.settings import Settings
from edgecast.series import Floats


class CarbonCopy(DailyModel):
    """The latest load, for every day ahead (section 4.3)."""

    def run(self, days: Days) -> Floats:
        return np.tile(latest(days.load)[:, None], self.horizon)


DAILY_MODELS: dict[str, Callable[[Settings], DailyModel]] = {
    "vmd-nn": VmdNetwork,
    "mlp": Mlp,
    "arma": Arma,
    "carbon-copy": CarbonCopy,
}
