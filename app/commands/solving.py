"""compare, solve, evaluate and pareto."""

import math
from dataclasses import replace

from coopsched.commands.running import DEFAULT_SECONDS, check_choice, check_whole, interruptible, new_budget
from coopsched.evaluation.errors import InputError
from coopsched.evaluation.plans import check_plan
from coopsched.evaluation.problem import Plan
from coopsched.evaluation.result import Result
from coopsched.files.instances import Source, as_instance
from coopsched.files.plans import PlanSource, read_plan
from coopsched.gametheory.booking import stage_problem
from coopsched.gametheory.case import Case, Names
from coopsched.gametheory.comparison import Comparison, compare_regimes
from coopsched.gametheory.pareto import Front, pareto_front
from coopsched.gametheory.regimes import REGIMES, groups_of, solve_regime
from coopsched.gametheory.results import priced_result
from coopsched.heuristics.methods import EXACT, MethodChoice, NamedSolver, find_solver

MOST_WORKERS = 1024


def compare(
    instance: Source,
    *,
    method: MethodChoice = "auto",
    time_limit: float | None = None,
    max_evaluations: int | None = None,
    stagnation: int | None = None,
    seed: int = 0,
    workers: int = 1,
    order: Names = None,
    ties: Names = None,
) -> Comparison:
    """What is cooperating worth, and to whom? Solves all three regimes."""
    case = Case(as_instance(instance), order, ties)
    solver = checked_solver(case, method, seed, workers)
    solver.check(case.problem)
    budget = new_budget(time_limit, max_evaluations, stagnation, None, default_seconds(method))
    return interruptible(budget, lambda: compare_regimes(case, solver, budget, int(seed)))


def solve(
    instance: Source,
    *,
    regime: str = "joint",
    method: MethodChoice = "auto",
    start: PlanSource | None = None,
    time_limit: float | None = None,
    max_evaluations: int | None = None,
    stagnation: int | None = None,
    target: float | None = None,
    seed: int = 0,
    workers: int = 1,
    order: Names = None,
    ties: Names = None,
) -> Result:
    """The best plan that a method finds in one regime."""
    check_choice("regime", regime, REGIMES)
    case = Case(as_instance(instance), order, ties)
    solver = replace(checked_solver(case, method, seed, workers), trusts_start=start is not None)
    groups = groups_of(case, regime)
    if target is not None and len(groups) > 1:
        raise InputError(f"target needs one search, but the regime {regime!r} has one for each company; use 'joint'")
    for group in groups if solver.check_size else ():
        solver.check(
            stage_problem(case.problem, group, None if regime == "alone" else case.problem.shop.lines["booked_until"])
        )
    first = _start(case, start, regime)
    budget = new_budget(time_limit, max_evaluations, stagnation, target, default_seconds(method))
    return interruptible(budget, lambda: solve_regime(case, regime, solver, budget, int(seed), first))


def evaluate(instance: Source, plan: PlanSource, *, regime: str | None = None, order: Names = None) -> Result:
    """Check and price a plan. A result's own regime and booking order hold unless others are given."""
    return priced_result(*case_with_plan(instance, plan, regime, order))


def pareto(
    instance: Source,
    *,
    start: PlanSource | None = None,
    time_limit: float | None = None,
    max_evaluations: int | None = None,
    stagnation: int | None = None,
    seed: int = 0,
    workers: int = 1,
    order: Names = None,
) -> Front:
    """Joint plans in which no company can gain without another losing."""
    case = Case(as_instance(instance), order)
    solver, first = checked_solver(case, "auto", seed, workers), _start(case, start, "joint")
    budget = new_budget(time_limit, max_evaluations, stagnation)
    return interruptible(budget, lambda: pareto_front(case, solver, budget, int(seed), first))


def _start(case: Case, start: PlanSource | None, regime: str) -> Plan | None:
    if start is None:
        return None
    given = read_plan(start, regime)
    return check_plan(case.terms, given.lines, regime, case.names, given.source)


def case_with_plan(
    instance: Source, plan: PlanSource, regime: str | None, order: Names, ties: Names = None
) -> tuple[Case, str, Plan]:
    loaded, given = as_instance(instance), read_plan(plan, regime)
    regime = regime or given.regime or "joint"
    check_choice("regime", regime, REGIMES)
    case = Case(loaded, order or given.order, ties)
    return case, regime, check_plan(case.terms, given.lines, regime, case.names, given.source)


def checked_solver(case: Case, method: MethodChoice, seed: int, workers: int) -> NamedSolver:
    check_whole("seed", seed, 0)
    check_whole("workers", workers, 1, MOST_WORKERS)
    return find_solver(method, workers)


def default_seconds(method: MethodChoice) -> float:
    """Whoever names an exact method wants its proof."""
    return math.inf if method in EXACT else DEFAULT_SECONDS
