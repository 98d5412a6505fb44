"""What the grid and the site's other tanks set for a plan. They hold for all its stores."""

from typing import NamedTuple, Self

import numpy as np

from edgecast.calendar import Calendar
from edgecast.planning.caution import Peak
from edgecast.planning.prices import PriceBook
from edgecast.planning.steps import AROUND, Outlook, Steps, Taken
from edgecast.planning.tank import Tank
from edgecast.planning.tariff import by_quarter
from edgecast.series import Booleans, Floats


class Terms(NamedTuple):
    """Arrays are by quarter-hour. The grid's blocks reach AROUND further each way."""

    quarters: range
    source: object  # of the next three. It is equal for equal ones
    price: Floats
    is_price_known: Booleans
    blocks: Booleans
    taken: Taken | None = None
    peak: Peak = Peak(0.0, 0.0)
    wariness: int = 0

    @classmethod
    def of(
        cls, tank: Tank, calendar: Calendar, quarters: range, book: PriceBook | None, source: object
    ) -> Self:
        """With no book, the market's prices are taken to be 0."""
        market, is_known = np.zeros(len(quarters)), np.zeros(len(quarters), bool)
        if book:
            market, is_known = book.ahead(quarters)
        price = market + by_quarter(tank.grid_tariff, calendar, quarters)
        around = range(quarters.start - AROUND, quarters.stop + AROUND)
        return cls(
            quarters, source, price, is_known, by_quarter(tank.blocked, calendar, around) > 0
        )

    @property
    def key(self) -> tuple[object, ...]:
        """It is equal for equal terms."""
        taken = self.taken and tuple(values.tobytes() for values in self.taken)
        return self.source, taken, self.peak, self.wariness

    def steps(self, tank: Tank, outlook: Outlook) -> Steps:
        return Steps(tank, outlook, self.price, self.blocks, self.taken)
