"""Small linear programs, straight to HiGHS."""

from typing import NamedTuple

import numpy as np

from coopsched.evaluation.compiled import Array


class Optimum(NamedTuple):
    values: Array
    duals: Array  # by row


def minimise(costs: Array, rows: Array, row_bounds: tuple[Array, Array], least: Array) -> Optimum | None:
    """`least` bounds the variables from below. None if HiGHS finds no optimum."""
    import highspy

    lp, highs = highspy.HighsLp(), highspy.Highs()
    lp.num_row_, lp.num_col_ = rows.shape
    lp.col_cost_, lp.col_lower_, lp.col_upper_ = costs, least, np.full(len(costs), np.inf)
    lp.row_lower_, lp.row_upper_ = row_bounds
    filled = rows != 0
    lp.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
    lp.a_matrix_.start_ = [0, *np.cumsum(filled.sum(axis=1)).tolist()]
    lp.a_matrix_.index_, lp.a_matrix_.value_ = np.nonzero(filled)[1].tolist(), rows[filled].tolist()
    options = {"output_flag": False, "presolve": "off", "solver": "simplex", "primal_feasibility_tolerance": 1e-10}
    for option, value in options.items():
        highs.setOptionValue(option, value)
    highs.passModel(lp)
    highs.run()
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None
    solution = highs.getSolution()
    return Optimum(np.array(solution.col_value), np.array(solution.row_dual))
