"""Solving and writing Pyomo models: HiGHS through highspy, or any other solver that Pyomo knows."""

import logging
import math
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from subprocess import TimeoutExpired
from typing import Any, NamedTuple

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.errors import InputError, TooLargeError, quote

MODEL_FORMATS = (".lp", ".mps")
_HIGHS_OPTIONS = {"output_flag": False, "mip_rel_gap": 0.0, "mip_feasibility_tolerance": 1e-8}
# These solvers stop at a small gap unless told otherwise.
_GAP_OPTIONS = {"highs": "mip_rel_gap", "gurobi": "MIPGap", "cplex": "mip_tolerances_mipgap", "xpress": "miprelstop"}


class SolverOutcome(NamedTuple):
    """What a solver has achieved on a model."""

    found: bool
    """Whether the variables hold a solution."""
    finished: bool
    """Whether that solution is optimal, or the model is shown to have none."""
    bound: float = math.inf
    """An upper bound on the objective."""


@dataclass(frozen=True)
class Backend:
    """The solver that maximises Pyomo models. With a `model_format`, `models` gathers the text of each noted model."""

    solver: str | None = None
    model_format: str | None = None
    models: list[str] = field(default_factory=list)

    @property
    def is_asked_for(self) -> bool:
        """Whether the user wants a model to be solved by a named solver, or to be written."""
        return self.solver is not None or self.model_format is not None

    def check(self) -> None:
        """Raise InputError if Pyomo cannot find the named solver."""
        if self.solver is not None:
            self._other_solver()

    def solve(self, model: Any, budget: Budget, presolve: bool) -> SolverOutcome:
        """Maximise a model within the budget, starting from the values that its variables hold."""
        budget.check()
        return _solve_by_highs(model, budget, presolve) if self.solver is None else self._solve_by_other(model, budget)

    def note(self, model: Any) -> None:
        """Keep the model's text, if a format is asked for."""
        if self.model_format is not None:
            with tempfile.TemporaryDirectory() as folder:
                path = Path(folder, f"model{self.model_format}")
                if self.model_format == ".mps":
                    _write_mps(model, path)
                else:
                    model.write(str(path), io_options={"symbolic_solver_labels": True})
                self.models.append(path.read_text())

    def _other_solver(self) -> Any:
        import pyomo.environ as pyo

        solver = None
        available = False
        with _quiet_pyomo(), suppress(Exception):
            solver = pyo.SolverFactory(self.solver)
            available = solver.available(exception_flag=False)
        if not available:
            raise InputError(
                f"solver: Pyomo finds no solver {quote(self.solver)}; install it, or leave it out for HiGHS"
            )
        return solver

    def _solve_by_other(self, model: Any, budget: Budget) -> SolverOutcome:
        solver = self._other_solver()
        options: dict[str, Any] = {
            "options": {key: 0 for name, key in _GAP_OPTIONS.items() if name in str(self.solver)}
        }
        if math.isfinite(budget.seconds_left):
            options["timelimit"] = max(1, math.floor(budget.seconds_left))
        try:
            budget.interrupt.is_abrupt = True
            with _quiet_pyomo():
                results = solver.solve(model, load_solutions=False, **options)
        except (Exception, KeyboardInterrupt) as error:
            if isinstance(error, TimeoutExpired) or budget.expired():
                return SolverOutcome(False, False)
            if isinstance(error, KeyboardInterrupt):
                raise
            hint = "; Pyomo's name for it is 'glpk'" if "glpsol" in str(self.solver) else ""
            raise InputError(f"solver: {quote(self.solver)} failed under Pyomo: {str(error)[:300]}{hint}") from None
        finally:
            budget.interrupt.is_abrupt = False
        ending = str(results.solver.termination_condition)
        if ending != "optimal":  # solvers differ in what they hand back otherwise
            return SolverOutcome(False, ending in ("infeasible", "infeasibleOrUnbounded"))
        model.solutions.load_from(results)
        return SolverOutcome(True, True)


@contextmanager
def _quiet_pyomo() -> Iterator[None]:
    """Silence Pyomo, which logs its errors to standard output with tracebacks."""
    log = logging.getLogger("pyomo")
    level = log.level
    log.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        log.setLevel(level)


def _write_mps(model: Any, path: Path) -> None:
    """Write the model as a minimisation, since MPS has no word for the sense that all solvers read."""
    import pyomo.environ as pyo

    goal = next(model.component_data_objects(pyo.Objective, active=True))
    goal.deactivate()
    model.minus_profit = pyo.Objective(expr=-goal.expr)
    try:
        model.write(str(path), io_options={"symbolic_solver_labels": True, "skip_objective_sense": True})
    finally:
        model.del_component("minus_profit")
        goal.activate()


def _solve_by_highs(model: Any, budget: Budget, presolve: bool) -> SolverOutcome:
    """Solve a model through highspy, since Pyomo's own link to HiGHS cannot be interrupted."""
    import highspy

    highs = highspy.Highs()
    for option, value in _HIGHS_OPTIONS.items():
        highs.setOptionValue(option, value)
    highs.setOptionValue("presolve", "on" if presolve else "off")
    variables = _pass_model(model, highs)
    started = [(at, variable.value) for at, variable in enumerate(variables) if variable.value is not None]
    if started:
        highs.setSolution(len(started), np.array([at for at, _ in started], np.int32), np.array(started)[:, 1].copy())
    budget.check()
    highs.setOptionValue("time_limit", float(budget.seconds_left))
    highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(budget.expired() is not None))
    highs.run()
    status = highs.getModelStatus()
    info = highs.getInfo()
    found = info.primal_solution_status == highspy.kSolutionStatusFeasible
    if found:
        for variable, value in zip(variables, highs.getSolution().col_value, strict=True):
            variable.set_value(value, skip_validation=True)
    finished = status in (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kInfeasible)
    sound = info.valid and info.mip_node_count > 0 and math.isfinite(info.mip_dual_bound)
    return SolverOutcome(found, finished, info.mip_dual_bound if sound else math.inf)


def _pass_model(model: Any, highs: Any) -> list[Any]:
    """Hand the model's rows to HiGHS, and return its variables in the order of HiGHS's columns."""
    import highspy
    import pyomo.environ as pyo
    from pyomo.repn import generate_standard_repn

    def bounds(parts: list[Any], constants: Any = 0.0) -> tuple[Any, Any]:
        lower = np.array([-math.inf if part.lb is None else part.lb for part in parts], float)
        return lower - constants, np.array([math.inf if part.ub is None else part.ub for part in parts]) - constants

    variables = list(model.component_data_objects(pyo.Var))
    index = {id(variable): at for at, variable in enumerate(variables)}
    constraints = list(model.component_data_objects(pyo.Constraint, active=True))
    rows = [generate_standard_repn(constraint.body, quadratic=False) for constraint in constraints]
    goal = generate_standard_repn(next(model.component_data_objects(pyo.Objective, active=True)).expr, quadratic=False)
    costs = np.zeros(len(variables))
    costs[[index[id(variable)] for variable in goal.linear_vars]] = goal.linear_coefs
    lp = highspy.HighsLp()
    kinds = highspy.HighsVarType
    lp.num_col_ = len(variables)
    lp.num_row_ = len(rows)
    lp.sense_ = highspy.ObjSense.kMaximize
    lp.col_cost_ = costs
    lp.offset_ = float(goal.constant)
    lp.col_lower_, lp.col_upper_ = bounds(variables)
    lp.row_lower_, lp.row_upper_ = bounds(constraints, np.array([row.constant for row in rows], float))
    lp.integrality_ = [kinds.kInteger if variable.is_integer() else kinds.kContinuous for variable in variables]
    lp.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
    lp.a_matrix_.start_ = np.cumsum([0, *(len(row.linear_vars) for row in rows)])
    lp.a_matrix_.index_ = [index[id(variable)] for row in rows for variable in row.linear_vars]
    lp.a_matrix_.value_ = [float(value) for row in rows for value in row.linear_coefs]
    if highs.passModel(lp) == highspy.HighsStatus.kError:
        raise TooLargeError(
            "HiGHS refuses the model, as a time or an amount in it is too large beside the others; use the method "
            "'dp' or 'auto', or rule things out by a job's `lines` in place of a huge number"
        )
    return variables
