"""Methods by name, and the solver that gives each its start."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.errors import InputError, unknown
from coopsched.evaluation.limits import StopReason
from coopsched.evaluation.problem import Plan, Problem
from coopsched.evaluation.solver import Method, Solution
from coopsched.evaluation.ties import best_of
from coopsched.exact.dp import method as dp
from coopsched.exact.dp.subsets import expected_work
from coopsched.exact.milp import method as milp
from coopsched.exact.milp.backend import Backend
from coopsched.exact.thesis import method as thesis
from coopsched.heuristics.annealing.search import anneal
from coopsched.heuristics.dispatching.method import dispatch, keep_start
from coopsched.heuristics.genetic import Genetic, evolve, genetic_name
from coopsched.heuristics.own import OwnMethod, Searcher, import_searcher
from coopsched.heuristics.planned import planned_plans
from coopsched.solving.multistart import Multistart
from coopsched.solving.pooled import PooledSolver, WorkerPool
from coopsched.solving.portfolio import Goal, Portfolio, bound_stages, milp_stages
from coopsched.solving.shares import SHARES

METHODS = ("auto", "dispatch", "anneal", "genetic", "genetic-plain", "dp", "milp", "thesis-milp")
EXACT = ("dp", "milp", "thesis-milp")
FEW_JOBS = 14  # are proven in less time than a better start would take
_CUT_SHORT = (StopReason.INTERRUPT, StopReason.TIME_LIMIT, StopReason.MAX_EVALUATIONS)
MethodChoice = str | Searcher | Genetic


@dataclass(frozen=True)
class NamedSolver:
    name: str
    method: Method
    check_size: Callable[[Problem], None] | None = None
    # A user's start is taken as it is. Any other is only an offer, against the dispatched plan.
    trusts_start: bool = False
    # A user's searcher may ignore its start, so that counts only once it has been priced.
    keeps_start: bool = True
    dispatch_share: float = SHARES.dispatch

    def check(self, problem: Problem) -> None:
        """Refuse a problem that is too large, before any work is done."""
        if self.check_size is not None:
            self.check_size(problem)

    def __call__(self, problem: Problem, budget: Budget, seed: int, start: Plan | None) -> Solution:
        if not problem.job_count:
            return Solution([[] for _ in problem.line_ids], 0.0, "", StopReason.PROOF, True, 0.0).with_fixed_jobs(
                problem
            )
        self.check(problem)
        given, before, planned = start, budget.evaluations, planned_plans(problem, budget)
        floors = [*([given] if given and self.trusts_start else []), *planned]  # a tie goes to these
        if self.name == "dispatch":
            start = best_of(problem, [*filter(None, [start]), *planned, dispatch(problem, budget)])
        elif planned:
            start = best_of(problem, [*filter(None, [start]), *planned])
        elif start is None:
            proves = self.name in ("auto", "dp") and problem.job_count <= FEW_JOBS
            start = dispatch(problem, budget, 0.0 if proves else self.dispatch_share)
        elif not self.trusts_start:
            start = best_of(problem, [dispatch(problem, budget, 0.0), start])
        first, first_profit = start, problem.profit(start)
        if self.keeps_start:
            budget.record(problem, first_profit, lambda: first)
        solution = self.method(problem, budget, problem.seed(seed), start)
        if (best := best_of(problem, [*floors, solution.plan])) is not solution.plan:
            solution = replace(solution, plan=best, profit=problem.profit(best))
        budget.record(problem, solution.profit, lambda: solution.plan)
        idle = solution.stopped_by in _CUT_SHORT and budget.evaluations == before and not solution.proven
        if idle and abs(solution.profit - first_profit) <= problem.tolerance:
            solution = replace(
                solution, searched=False, method=solution.method if planned or start is given else "dispatch"
            )
        if abs(solution.profit) > problem.precision.most_money:
            solution = replace(solution, proven=False, bound=None, tie_range=None)
        return solution.with_fixed_jobs(problem)


def find_solver(choice: MethodChoice, workers: int = 1, backend: Backend | None = None) -> NamedSolver:
    def spread(method: Method) -> Method:
        return Multistart(method, workers) if workers > 1 else method

    name = method_name(choice)
    if choice in ("genetic", "genetic-plain"):
        choice = Genetic(local_search=choice == "genetic")
    if isinstance(choice, Genetic):
        return NamedSolver(name, spread(partial(evolve, settings=choice)))
    if callable(choice):
        return NamedSolver(name, spread(OwnMethod(choice, name)), keeps_start=False)
    if isinstance(choice, str) and ":" in choice:
        return NamedSolver(name, spread(OwnMethod(import_searcher(choice), name)), keeps_start=False)
    if choice not in METHODS:
        raise InputError(f"{unknown('method', choice, METHODS)} (choose from {', '.join(METHODS)} or module:function)")
    if choice == "dp":
        return NamedSolver(name, dp.solve_dp, dp.check_size)
    if choice == "milp":
        return NamedSolver(name, partial(_milp, Portfolio(Goal.PROOF, workers, backend or Backend())), milp.check_size)
    if choice == "thesis-milp":
        return NamedSolver(name, partial(thesis.solve_thesis, backend=backend or Backend()), thesis.check_size)
    methods: dict[str, Method] = {
        "auto": Portfolio(Goal.PLAN, workers),
        "anneal": partial(anneal, workers=workers),
        "dispatch": keep_start,
    }
    return NamedSolver(name, methods[choice])


def _milp(portfolio: Portfolio, problem: Problem, budget: Budget, seed: int, start: Plan) -> Solution:
    return portfolio.run(milp_stages(problem), problem, budget, seed, start)


def _with_bound(method: Method, workers: int, problem: Problem, budget: Budget, seed: int, start: Plan) -> Solution:
    """A method that is named does all the planning itself, so the bound comes first, and lends it no plan."""
    todo = bound_stages(problem, budget, start, budget.may_follow_the_clock, SHARES.bound)
    total_only, portfolio = replace(problem, prefers=()), Portfolio(Goal.BOUND, workers)
    bound = portfolio.run(todo, total_only, budget.portion(1), seed, start).bound
    found = method(problem, budget.phase(1), seed, start)
    return found if found.proven or bound is None else replace(found, bound=max(bound, found.profit))


@dataclass(frozen=True)
class Solvers:
    """The user's method and seed, as a command of several solves uses them."""

    method: MethodChoice = "auto"
    seed: int = 0
    workers: int = 1
    pool: WorkerPool | None = None

    @property
    def is_annealing(self) -> bool:
        """Whether it is a method whose errors are known to shrink as its budget grows."""
        return self.method in ("auto", "anneal")

    @cached_property
    def search(self) -> NamedSolver:
        return find_solver(self.method, self.workers)

    def bounded(self, problem: Problem, budget: Budget) -> NamedSolver:
        """It also gives a bound."""
        if self.method == "auto":
            return NamedSolver("auto", Portfolio(Goal.PLAN_AND_BOUND, self.workers))
        if self.method == "milp" or (self.method in EXACT and expected_work(problem) < budget.work_in_time):
            return self.search
        return replace(self.search, method=partial(_with_bound, self.search.method, self.workers))

    def for_cells(self) -> PooledSolver:
        """A game has so many that each gets only the moves that it is likely to need."""
        return PooledSolver(self.search, self.seed, self.pool)

    def for_coalitions(self) -> PooledSolver:
        return PooledSolver(replace(find_solver(self.method), trusts_start=True), self.seed, self.pool, spends_all=True)


def method_name(choice: MethodChoice) -> str:
    if isinstance(choice, Genetic):
        return genetic_name(choice)
    return choice if isinstance(choice, str) else str(getattr(choice, "__name__", type(choice).__name__))
