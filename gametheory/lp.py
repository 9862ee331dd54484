"""Small linear programs, straight to HiGHS."""

from typing import NamedTuple

import numpy as np

from coopsched.evaluation.compiled import Array
from coopsched.evaluation.errors import TooLargeError


class Optimum(NamedTuple):
    """An optimal solution of a linear program: the value of each variable, and the dual value of each row."""

    values: Array
    duals: Array


class LinearProgram:
    """A linear program that can be changed, and is then solved again from its last basis.

    It minimises `costs @ x`, with `rows @ x` between the two `row_bounds`, and `x` no lower than `least`.
    """

    def __init__(self, costs: Array, rows: Array, row_bounds: tuple[Array, Array], least: Array) -> None:
        import highspy

        self._highs = highspy.Highs()
        lp = highspy.HighsLp()
        lp.num_row_, lp.num_col_ = rows.shape
        lp.col_cost_ = costs
        lp.col_lower_ = least
        lp.col_upper_ = np.full(len(costs), np.inf)
        lp.row_lower_, lp.row_upper_ = row_bounds
        count, starts, columns, entries = _sparse(rows)
        lp.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
        lp.a_matrix_.start_ = [*starts.tolist(), count]
        lp.a_matrix_.index_ = columns.tolist()
        lp.a_matrix_.value_ = entries.tolist()
        options = {"output_flag": False, "presolve": "off", "solver": "simplex", "primal_feasibility_tolerance": 1e-10}
        for option, value in options.items():
            self._highs.setOptionValue(option, value)
        _check(self._highs.passModel(lp))

    def add_equation(self, row: Array, value: float) -> None:
        """Add the constraint `row @ x == value`."""
        columns = np.flatnonzero(row)
        _check(self._highs.addRow(value, value, len(columns), columns.astype(np.int32), row[columns]))

    def add_limits(self, rows: Array, most: float = 0.0) -> None:
        """Add the constraints `rows @ x <= most`."""
        _check(self._highs.addRows(len(rows), np.full(len(rows), -np.inf), np.full(len(rows), most), *_sparse(rows)))

    def add_columns(self, costs: Array, columns: Array) -> None:
        """Add variables that cannot be negative, with these costs and these entries in the rows."""
        bounds = np.zeros(len(costs)), np.full(len(costs), np.inf)
        _check(self._highs.addCols(len(costs), costs, *bounds, *_sparse(columns.T)))

    def change_cost(self, column: int, cost: float) -> None:
        """Give one variable another cost."""
        self._highs.changeColCost(column, cost)

    def drop_rows(self, rows: Array) -> None:
        """Lift the bounds of these rows. All rows keep their numbers."""
        for row in rows.tolist():
            self._highs.changeRowBounds(row, -np.inf, np.inf)

    def minimise(self, seconds: float = np.inf) -> Optimum | None:
        """Solve the program, or return None if HiGHS finds no optimum in the time."""
        import highspy

        self._highs.setOptionValue("time_limit", self._highs.getRunTime() + seconds + 0.01)
        self._highs.run()
        if self._highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            self._highs.clearSolver()  # an old basis may have become unsound
            self._highs.run()
        if self._highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        solution = self._highs.getSolution()
        return Optimum(np.array(solution.col_value), np.array(solution.row_dual))


def _check(status: object) -> None:
    """Raise an error if HiGHS has refused a change, as it would go on with whatever it held before."""
    import highspy

    if status == highspy.HighsStatus.kError:
        raise TooLargeError("HiGHS refuses a linear program, as an amount in it is too large beside the others")


def _sparse(rows: Array) -> tuple[int, Array, Array, Array]:
    """A matrix as HiGHS takes it: the number of entries, where each row starts, and the entries' columns and values."""
    at, columns = np.nonzero(rows)
    starts = np.searchsorted(at, np.arange(len(rows)))
    return len(at), starts.astype(np.int32), columns.astype(np.int32), rows[at, columns]


def minimise(costs: Array, rows: Array, row_bounds: tuple[Array, Array], least: Array) -> Optimum | None:
    """Solve a `LinearProgram` once, or return None if it has no optimum."""
    return LinearProgram(costs, rows, row_bounds, least).minimise()
