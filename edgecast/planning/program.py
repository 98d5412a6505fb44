"""A linear program over hours, solved by HiGHS. The quirks of highspy end here."""

from typing import Any

import numpy as np

from edgecast.errors import import_extra
from edgecast.series import Booleans, Floats, Integers

Value = float | Floats | Booleans
Term = tuple[Value, Integers]  # coefficients and variables, one of each for every hour

_ROW_WISE, _MINIMISE = 2, 1
_FEASIBLE = 2
_OPTIONS = {
    "output_flag": False,
    "threads": 1,
    "mip_rel_gap": 1e-4,
    # On programs this small and this well scaled, the rest cost more time than they save.
    "simplex_scale_strategy": 0,
    "simplex_dual_edge_weight_strategy": 0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_root_reduced_cost": False,
}


class Program:
    """Variables and constraints are added for all hours at once."""

    def __init__(self, n_hours: int) -> None:
        self.n_hours = n_hours
        self._variables: list[tuple[Value, Value, Value, Value]] = [(0.0, 0.0, 0.0, 0.0)]
        self._constraints: list[tuple[Value, Value, tuple[Term, ...]]] = []
        self.zero = np.arange(n_hours)  # the first variables, which are fixed

    def variables(
        self, high: Value = np.inf, cost: Value = 0.0, low: Value = 0.0, is_integer: Value = False
    ) -> Integers:
        self._variables.append((cost, low, high, is_integer))
        return self.zero + self.n_hours * (len(self._variables) - 1)

    def earlier(self, variables: Integers, n_hours: int = 1) -> Integers:
        """For each hour, the variable of so many hours before; zero before the first."""
        return np.concatenate([self.zero[:n_hours], variables])[: self.n_hours]

    def require(self, *terms: Term, low: Value = -np.inf, high: Value = np.inf) -> None:
        self._constraints.append((low, high, terms))

    def solve(self, seconds: float) -> Floats | None:
        """The best values found in the time, if any."""
        cost, low, high, is_integer = self._table(self._variables)
        row_low, row_high = self._table([bounds[:2] for bounds in self._constraints])
        counts, indices, values = [], [], []
        for *_, terms in self._constraints:
            variables = np.array([variables for _, variables in terms]).T
            (coefficients,) = self._table([(coefficient,) for coefficient, _ in terms])
            is_free = variables >= self.n_hours
            counts.append(is_free.sum(axis=1))
            indices.append(variables[is_free])
            values.append(coefficients.reshape(len(terms), -1).T[is_free])
        starts = np.cumsum(np.concatenate([[0], *counts]))
        integrality = is_integer.astype(np.int32)

        # A new solver each time: nothing of a failed solve is kept, and its clock starts at zero.
        highs = import_extra("highspy", "plan").Highs()
        options = {"time_limit": float(seconds), "presolve": "on" if integrality.any() else "off"}
        for option, value in (_OPTIONS | options).items():
            highs.setOptionValue(option, value)
        highs.passModel(
            *(len(cost), len(row_low), int(starts[-1]), _ROW_WISE, _MINIMISE, 0.0),
            *(cost, low, high, row_low, row_high),
            starts[:-1].astype(np.int32),
            np.concatenate(indices).astype(np.int32),
            np.concatenate(values),
            integrality,
        )
        highs.run()
        if highs.getInfoValue("primal_solution_status")[1] != _FEASIBLE:
            return None
        solution = np.array(highs.getSolution().col_value).clip(low, high)
        return np.where(integrality, solution.round(), solution)

    def _table(self, rows: list[Any]) -> Floats:
        """Each column of the rows, with every value given for every hour, end to end."""
        table = np.empty((len(rows[0]), len(rows), self.n_hours))
        for i, row in enumerate(rows):
            for j, value in enumerate(row):
                table[j, i] = value
        return table.reshape(len(table), -1)
