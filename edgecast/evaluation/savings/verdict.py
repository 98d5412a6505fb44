"""The results in words and as a table, for the terminal and the report alike."""

from collections.abc import Mapping

from edgecast.evaluation.savings import LABELS, Result
from edgecast.evaluation.savings.period import Period
from edgecast.planning.tank import Tank
from edgecast.simulation.bill import spell_saving

_NOTICEABLE_UNMET = 0.001  # of the load

Results = Mapping[str, Result]


def saving(results: Results) -> float:
    return results["following"].cost - results["edgecast"].cost


def subject(tank: Tank, period: Period) -> str:
    store = f"{tank.capacity:.4g} kWh {tank.kind} tank"
    return (
        f"{len(period.hours)} hours of a simulated {store}, whose machine is led by {tank.led_by}"
    )


def headline(results: Results) -> str:
    share = spell_saving(results["edgecast"].cost, results["following"].cost)
    amount = round(saving(results), 2) + 0.0
    if amount < 0:
        return f"Against following the load, planning loses {-amount:.2f}: a saving of {share}."
    return f"Against following the load, planning saves {amount:.2f}, or {share}."


def warnings(tank: Tank, period: Period, results: Results) -> list[str]:
    found = tank.warnings()
    planned, following = results["edgecast"].unmet_kwh, results["following"].unmet_kwh
    if planned - following > _NOTICEABLE_UNMET * period.demand_kw.sum():
        found.append(
            f"the plan leaves {planned:.1f} kWh of the load unmet, against {following:.1f} kWh by "
            "following it, so the saving rests partly on less comfort"
        )
    return found


def table(results: Results) -> list[list[str]]:
    following = results["following"].cost
    return [["strategy", "cost", "saving", "unmet, kWh", "starts a day"]] + [
        [
            LABELS[name],
            f"{result.cost:.2f}",
            spell_saving(result.cost, following),
            f"{result.unmet_kwh:.1f}",
            f"{result.starts_a_day:.1f}" if results["thermostat"].starts_a_day else "-",
        ]
        for name, result in results.items()
    ]
