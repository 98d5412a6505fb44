"""The results for rooms in words: the saving, the comfort, and that the building is assumed."""

from dataclasses import dataclass
from typing import Any

from edgecast.evaluation.savings.verdict import Verdict
from edgecast.simulation.bill import spell_saving
from edgecast.simulation.fabric import BUILDS, BuildName

_NOTICEABLE_KELVIN = 0.5  # beyond the band
_LEARNING_DAYS = 21


@dataclass(frozen=True)
class RoomsVerdict(Verdict):
    build: BuildName

    baseline = "the machine's own control"
    short_baseline = "its own control"
    legend = (
        "The machine's own control is what runs without edgecast, and every saving is against "
        "that. Costs are in the currency of the prices. The plant is simulated and the building "
        "is assumed, so the figures are a rough estimate for a real one."
    )

    @property
    def labels(self) -> dict[str, str]:
        return {
            "following": self.baseline,
            "tank_alone": "plan of the tank alone",
            "edgecast": f"plan of the {'tank and the ' * self.tank.has_store}rooms",
        }

    @property
    def subject(self) -> str:
        tank, plant = self.tank, super().subject
        if not tank.has_store:
            plant = f"{len(self.period.hours)} hours of a simulated machine with no tank"
        return (
            f"{plant}, in an assumed {self.build} building ({BUILDS[self.build].words}) whose "
            f"setpoint is moved by up to {tank.widest_band:g} K"
        )

    @property
    def assumption(self) -> str:
        others = " and ".join(name for name in BUILDS if name != self.build)
        return (
            "The building is an assumption, as a history of the load does not tell how much it "
            f"stores. Compare {others} with --building."
        )

    @property
    def notes(self) -> list[str]:
        kelvin = round(self._mean("edgecast") - self._mean("following"), 2)
        levelled = "Costs are at an equal mean room temperature"
        if kelvin:
            amount = round(self.results["edgecast"].warmth_cost, 2) + 0.0
            way = "warmer" if kelvin > 0 else "cooler"
            levelled += (
                f": the plan's rooms were {abs(kelvin):.2f} K {way}"
                f", and {abs(amount):.2f} is {'taken off' if amount < 0 else 'added to'} its cost"
            )
        return [self.assumption, f"{levelled}."]

    @property
    def warnings(self) -> list[str]:
        found = self.tank.warnings()
        led, plain = (
            self.results[name].rooms.room_temperature for name in ("edgecast", "following")
        )
        beyond = max(plain.min() - led.min(), led.max() - plain.max()) - self.tank.widest_band
        if beyond > _NOTICEABLE_KELVIN:
            found.append(
                f"by the plan the rooms go {beyond:.1f} K further than their band allows, so the "
                "saving rests partly on less comfort"
            )
        if len(self.period.hours) < 24 * _LEARNING_DAYS:
            found.append(
                "the planner gives small offsets until it has learned the building, so a history "
                f"of under {_LEARNING_DAYS} days tells little of what it saves later"
            )
        return found

    @property
    def table(self) -> list[list[str]]:
        return [["strategy", "cost", "saving", "kWh", "room, °C", "mean", "changes a day"]] + [
            [
                self.labels[name],
                f"{result.cost:.2f}",
                spell_saving(result.cost, self.results["following"].cost),
                f"{result.electricity_kwh:.0f}",
                "{lowest:.1f} to {highest:.1f}".format(**self._room(name)),
                f"{self._mean(name):.2f}",
                f"{result.rooms.changes_a_day:.1f}",
            ]
            for name, result in self.results.items()
        ]

    @property
    def summary(self) -> dict[str, Any]:
        results, words = self.results, BUILDS[self.build].words
        return super().summary | {
            "control": self.tank.control if self.tank.has_store else None,
            "building": {"assumed": self.build, "description": words, "note": self.assumption},
            "tank_alone": self._saved("tank_alone") if "tank_alone" in results else None,
            "electricity_kwh": {name: one.electricity_kwh for name, one in results.items()},
            "warmth_cost": {name: one.warmth_cost for name, one in results.items()},
            "room_temperature": {name: self._room(name) for name in results},
            "changes_a_day": {name: one.rooms.changes_a_day for name, one in results.items()},
        }

    def _mean(self, name: str) -> float:
        return float(self.results[name].rooms.room_temperature.mean())

    def _room(self, name: str) -> dict[str, float]:
        room = self.results[name].rooms.room_temperature
        return {"lowest": float(room.min()), "mean": self._mean(name), "highest": float(room.max())}
