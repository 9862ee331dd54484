"""Small linear programs, straight to HiGHS."""

from typing import NamedTuple

import numpy as np

from coopsched.evaluation.compiled import Array
from coopsched.evaluation.errors import TooLargeError


class Optimum(NamedTuple):
    values: Array
    duals: Array  # by row


class LinearProgram:
    """It can be changed, and is then solved from its last basis. `least` bounds the variables from below."""

    def __init__(self, costs: Array, rows: Array, row_bounds: tuple[Array, Array], least: Array) -> None:
        import highspy

        lp, self._highs = highspy.HighsLp(), highspy.Highs()
        lp.num_row_, lp.num_col_ = rows.shape
        lp.col_cost_, lp.col_lower_, lp.col_upper_ = costs, least, np.full(len(costs), np.inf)
        lp.row_lower_, lp.row_upper_ = row_bounds
        filled = rows != 0
        lp.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
        lp.a_matrix_.start_ = [0, *np.cumsum(filled.sum(axis=1)).tolist()]
        lp.a_matrix_.index_, lp.a_matrix_.value_ = np.nonzero(filled)[1].tolist(), rows[filled].tolist()
        options = {"output_flag": False, "presolve": "off", "solver": "simplex", "primal_feasibility_tolerance": 1e-10}
        for option, value in options.items():
            self._highs.setOptionValue(option, value)
        _check(self._highs.passModel(lp))

    def add_equation(self, row: Array, value: float) -> None:
        columns = np.flatnonzero(row)
        _check(self._highs.addRow(value, value, len(columns), columns.astype(np.int32), row[columns]))

    def add_limits(self, rows: Array, most: float = 0.0) -> None:
        """None of these rows may sum to more."""
        _check(self._highs.addRows(len(rows), np.full(len(rows), -np.inf), np.full(len(rows), most), *_sparse(rows)))

    def add_columns(self, costs: Array, columns: Array) -> None:
        """Their variables are not negative."""
        bounds = np.zeros(len(costs)), np.full(len(costs), np.inf)
        _check(self._highs.addCols(len(costs), costs, *bounds, *_sparse(columns.T)))

    def change_cost(self, column: int, cost: float) -> None:
        self._highs.changeColCost(column, cost)

    def drop_rows(self, rows: Array) -> None:
        """The others keep their numbers."""
        for row in rows.tolist():
            self._highs.changeRowBounds(row, -np.inf, np.inf)

    def minimise(self, seconds: float = np.inf) -> Optimum | None:
        """None if HiGHS finds no optimum in the time."""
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
    """HiGHS would go on with whatever it held before."""
    import highspy

    if status == highspy.HighsStatus.kError:
        raise TooLargeError("HiGHS refuses a linear program, as an amount in it is too large beside the others")


def _sparse(rows: Array) -> tuple[int, Array, Array, Array]:
    at, columns = np.nonzero(rows)
    return (
        len(at),
        np.searchsorted(at, np.arange(len(rows))).astype(np.int32),
        columns.astype(np.int32),
        rows[at, columns],
    )


def minimise(costs: Array, rows: Array, row_bounds: tuple[Array, Array], least: Array) -> Optimum | None:
    return LinearProgram(costs, rows, row_bounds, least).minimise()
