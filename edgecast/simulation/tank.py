"""The tank as it behaves, written apart from the optimiser's picture of it.

It meets the real load, and has the safeguards of any local controller: it starts the machine
rather than run empty, and stops it when full.
"""

from dataclasses import dataclass

from edgecast.planning.tank import Tank


@dataclass(frozen=True)
class Order:
    output_kw: float
    heater_kw: float = 0.0
    backup_kw: float = 0.0


@dataclass(frozen=True)
class Outcome:
    produced_kw: float  # by the machine, the heater and the backup
    stored_kwh: float
    unmet_kw: float
    electricity_kw: float
    backup_kw: float
    has_run: bool


def run_hour(tank: Tank, content: float, order: Order, load: float, cop: float) -> Outcome:
    kept = content * (1 - tank.loss_per_hour)
    most_in, most_out, most_output = tank.capacity - kept, kept, tank.max_output_kw
    if tank.kind == "ice":
        spare = max(tank.max_output_kw - load, 0) * tank.ice_output_share
        most_in = min(most_in, spare, tank.charge_line[0] + tank.charge_line[1] * content)
        most_out = min(most_out, tank.melt_line[0] + tank.melt_line[1] * content)
        most_output = min(tank.max_output_kw, load) + spare

    # The sources, in the order in which they are called on, each with its limit.
    limits = [most_output, tank.heater_kw, 0.0 if tank.backup_price is None else load]
    wishes = order.output_kw, order.heater_kw, order.backup_kw
    powers = [min(max(wish, 0), limit) for wish, limit in zip(wishes, limits, strict=True)]
    for i in 2, 1, 0:
        powers[i] -= min(max(sum(powers) - load - most_in, 0), powers[i])
    for i in 0, 1, 2:
        powers[i] += min(max(load - most_out - sum(powers), 0), limits[i] - powers[i])

    output, heater, backup = powers
    unmet = max(load - most_out - sum(powers), 0)
    charge = sum(powers) + unmet - load
    frozen = min(max(charge, 0), output) if tank.kind == "ice" else 0.0
    electricity = (output - frozen) / cop + frozen / (cop * tank.ice_cop_share) + heater
    stored = min(max(kept + charge, 0), tank.capacity)
    unmet = unmet if unmet > 1e-9 * tank.max_output_kw else 0.0  # not the rounding of the above
    return Outcome(sum(powers), stored, unmet, electricity, backup, output > 1e-6 * most_output)


class Thermostat:
    """Full output from half empty until nearly full, whatever the price."""

    def __init__(self, tank: Tank) -> None:
        self._tank, self._is_charging = tank, False

    def order(self, content: float) -> Order:
        self._is_charging = content < (0.95 if self._is_charging else 0.5) * self._tank.capacity
        return Order(self._tank.max_output_kw * self._is_charging)
