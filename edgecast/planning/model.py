"""The planner's picture of a tank: from its keys and the outlook to the kernel's steps."""

from dataclasses import dataclass

import numpy as np

from edgecast._kernels.dispatch import STEP_FIELDS, Programme
from edgecast.planning.tank import FLOW_OVER_MEAN, Tank, on_curve
from edgecast.series import Booleans, Floats, Integers

N_CONTENTS = 33
FINE_HOURS = 2  # are planned by the quarter-hour, as is any later hour whose quarters differ
# The model may be wrong, so leading must gain these shares of the usual cost of a kWh: on each
# one that is stored, and on each that is used meanwhile.
STORING_DOUBT, LEADING_DOUBT = 0.01, 0.01
START_HOURS, WEAR_HOURS = 3 / 60, 4 / 60  # at the lowest output, that a start costs as much as
_LAYERED_KELVIN = 2  # of the first charge or the last discharge, that the water's layers give free

# Of the forecast's error. One surprise sets a whole month's peak, and the errors have long tails.
RESERVE_SIGMAS, SURPRISE_SIGMAS, PEAK_SIGMAS = 2.0, 4.0, 0.3
RESERVE_HOURS, CORRELATION = 12, 0.7  # the second is between the errors of neighbouring hours
_RESERVE_SHARE = 0.2  # of the usual cost, for each kWh and hour that the reserve lacks
_LAST_PEAK_CHANCE = 1 / 3  # that a new peak stays the month's highest
_UNMET = 3  # times the dearest kWh
_ROOM, _LABEL_KELVIN = 20.0, 45.0  # of the energy label's standing loss
_COLUMN = {name: column for column, name in enumerate(STEP_FIELDS)}


@dataclass(frozen=True)
class Outlook:
    """By hour, from the start of the running one."""

    load_kw: Floats
    sigma_kw: Floats  # the standard deviation of its forecast
    outdoor: Floats
    other_kw: Floats
    capacity_kwh: Floats


@dataclass(frozen=True)
class Peak:
    so_far_kw: float
    hours_left: float  # of the month, from the start of the running hour


class Model:
    """One solved programme, which serves until its outlook or its prices change."""

    def __init__(
        self, tank: Tank, outlook: Outlook, price: Floats, is_known: Booleans, is_blocked: Floats
    ) -> None:
        """The last three are by quarter-hour. A price that is not known is an estimate."""
        self.tank, self.outlook, self.capacities = tank, outlook, outlook.capacity_kwh
        self.is_known = is_known
        by_hour = np.stack([price, is_blocked]).reshape(2, -1, 4)
        is_fine = (by_hour != by_hour[..., :1]).any(axis=(0, 2))
        is_fine[:FINE_HOURS] = True
        is_first = np.ones((len(is_fine), 4), bool)
        is_first[:, 1:] = is_fine[:, None]
        self.quarters: Integers = np.flatnonzero(is_first)  # at which the steps begin
        hours = self.quarters // 4
        self.lowest_price = float(price.min())
        # The content between the start and the stop of a machine that cycles by its own control.
        band_kwh = FLOW_OVER_MEAN * tank.kwh_per_kelvin or tank.capacity / 6
        self.band_kwh = max(band_kwh, tank.lowest_output_kw / 6)

        self.steps = np.zeros((len(hours), len(_COLUMN)))
        for field, values in self._hourly().items():
            self[field][:] = values[hours]
        self["hours"][:] = np.where(is_fine[hours], 0.25, 1.0)
        self["price"][:] = price[self.quarters]
        self["hard_limit"][:], self["peak_limit"][:] = tank.import_limit_kw or np.inf, np.inf
        if tank.blocked:
            self._block(is_blocked[self.quarters] > 0)
        stages = np.array(tank.stages_kw, float) / tank.rated_kw
        self.plant = self._machine() | self._prices()
        self.programme = Programme(self.plant, stages, self.steps, N_CONTENTS)

    def __getitem__(self, field: str) -> Floats:
        return self.steps[:, _COLUMN[field]]

    def solve(self, content_kwh: float, peak: Peak) -> None:
        if charge := self.tank.peak_charge_per_kw:
            end = max(int(np.searchsorted(self.quarters, 4 * peak.hours_left)), 1)
            self["peak_limit"][:end], self["peak_limit"][end:] = peak.so_far_kw, 0
            self["peak_price"][:] = _LAST_PEAK_CHANCE * charge
            for first, last in (0, end), (end, len(self.steps)):
                if first < last:
                    self.programme.limit_peak(first, last, content_kwh, PEAK_SIGMAS)
        if self.tank.backup_price is None:
            sigmas = SURPRISE_SIGMAS if charge or self.tank.import_limit_kw else RESERVE_SIGMAS
            self.programme.keep_reserve(sigmas, CORRELATION, RESERVE_HOURS)
        self.programme.solve()

    def flow_temperature(self, content_kwh: float) -> float | None:
        """At which the machine brings the tank to a content in the running hour."""
        tank = self.tank
        if not (per_kelvin := tank.kwh_per_kelvin):
            return None
        over_mean = 0 if tank.supply_temperature is None else FLOW_OVER_MEAN
        below_full = (float(self.capacities[0]) - content_kwh) / per_kelvin - over_mean
        return round((tank.full_temperature or 0) - tank.sign * max(below_full, 0), 1)

    def _block(self, is_blocked: Booleans) -> None:
        self["most"][is_blocked] = self["heater"][is_blocked] = 0
        if self.tank.supply_temperature is not None:
            # With no pump to stir it, a tank drains further. That is made up afterwards.
            lent_kwh = _LAYERED_KELVIN * self.tank.kwh_per_kelvin
            edges = np.flatnonzero(np.diff(is_blocked, prepend=False, append=False))
            for first, end in edges.reshape(-1, 2).tolist():
                hours = self["hours"][first:end].sum()
                self["drain"][first:end] -= min(lent_kwh / hours, self["load"][first:end].min())
                if end < len(self.steps):
                    self["drain"][end : end + 4] += lent_kwh / self["hours"][end : end + 4].sum()

    def _hourly(self) -> dict[str, Floats]:
        """The fields of the steps that hold for a whole hour."""
        tank, outlook, capacities = self.tank, self.outlook, self.capacities
        outdoor, drain = outlook.outdoor, np.zeros(len(capacities))
        if tank.kwh_per_kelvin:
            span = capacities / tank.kwh_per_kelvin
            empty = (tank.full_temperature or 0) - tank.sign * span
            drain += _loss_kw_per_kelvin(tank) * tank.sign * (empty - _ROOM)
            drain[1:] += capacities[:-1] - capacities[1:]
            rises = FLOW_OVER_MEAN + np.maximum(np.outer([0, 0.5, 1], span) - _LAYERED_KELVIN, 0)
            low, middle, high = 1 / tank.cop_at(outdoor, empty + tank.sign * rises)
        else:
            low = middle = high = 1 / tank.cop_at(outdoor)
        return {
            "load": outlook.load_kw,
            "sigma": outlook.sigma_kw,
            "other": outlook.other_kw,
            "capacity": capacities,
            "drain": drain,
            "most": on_curve(tank.max_output_kw, outdoor),
            "heater": np.full(len(capacities), tank.heater_kw),
            # The parabola through 1 / COP of an empty, a half-full and a full tank.
            "cop0": low,
            "cop1": (4 * middle - 3 * low - high) / capacities,
            "cop2": 2 * (low + high - 2 * middle) / capacities**2,
        }

    def _machine(self) -> dict[str, float]:
        """The fields of the kernel's plant that are physical."""
        tank, most = self.tank, self["most"]
        capacity, per_kelvin, lowest_kw = tank.capacity, tank.kwh_per_kelvin, tank.lowest_output_kw
        freeze_kw = tank.max_charge_kw or tank.ice_output_share * tank.rated_kw
        melt_kw = tank.max_melt_kw or tank.rated_kw
        return {
            "is_ice": tank.kind == "ice",
            "n_chillers": tank.chillers,
            "ice_cop_share": tank.ice_cop_share,
            "ice_output_share": tank.ice_output_share,
            "freeze_kw": freeze_kw,
            "freeze_slope": -freeze_kw * (1 - tank.charge_share_when_full) / capacity,
            "melt_kw": melt_kw * tank.melt_share_when_empty,
            "melt_slope": melt_kw * (1 - tank.melt_share_when_empty) / capacity,
            "loss_share": tank.loss_per_hour or _loss_kw_per_kelvin(tank) / (per_kelvin or 1),
            "lowest_kw": float(most[most > 0].min(initial=lowest_kw)),
            "run_quarters": 4 * tank.min_run_hours,
            "band_kwh": self.band_kwh,
            "start_kwh": START_HOURS * lowest_kw,
            "surprise_sigmas": SURPRISE_SIGMAS,
        }

    def _prices(self) -> dict[str, float]:
        """The fields of the kernel's plant that are money, most of them by the usual kWh's cost."""
        tank, costs = self.tank, self["price"] * self["cop0"]
        usual = float(np.abs(costs) @ self["hours"]) / len(self.capacities) or 1e-6
        usual_kw = max(float(self.outlook.load_kw.mean()), 0.01 * tank.rated_kw)
        dearest = max(float(np.abs(self["price"]).max()) + tank.peak_charge_per_kw, usual)
        if not tank.heater_kw:
            dearest *= float(self["cop0"].max())
        # What is left at the end is worth what it would cost in the last cheap hours.
        last = np.sort(costs[-24:])
        end_price = max(float(last[len(last) // 4]), 0.0)
        if tank.backup_price is not None:
            end_price = min(end_price, tank.backup_price)
        return {
            "wear_cost": WEAR_HOURS * tank.lowest_output_kw * usual,
            "backup_price": -1 if tank.backup_price is None else tank.backup_price,
            "export_price": tank.export_price,
            "doubt": STORING_DOUBT * usual,
            "leading_cost": LEADING_DOUBT * usual * usual_kw,
            "reserve_price": _RESERVE_SHARE * usual,
            "unmet_price": _UNMET * dearest,
            "end_price": end_price,
        }


def _loss_kw_per_kelvin(tank: Tank) -> float:
    return tank.standing_loss_watts / 1000 / _LABEL_KELVIN
