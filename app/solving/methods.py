"""Methods by name, and the solver that gives each its start."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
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
from coopsched.heuristics.annealing.parameters import DEFAULT_PARAMETERS, AnnealingParameters
from coopsched.heuristics.annealing.search import anneal
from coopsched.heuristics.dispatching.method import dispatch, keep_start
from coopsched.heuristics.genetic import Genetic, evolve, genetic_name
from coopsched.heuristics.own import OwnMethod, Searcher, import_searcher
from coopsched.heuristics.planned import planned_plans
from coopsched.solving.multistart import Multistart
from coopsched.solving.pooled import PooledSolver, WorkerPool
from coopsched.solving.portfolio import Goal, Portfolio, bound_stages, milp_stages
from coopsched.solving.shares import Shares

METHODS = ("auto", "dispatch", "anneal", "genetic", "genetic-plain", "dp", "milp", "thesis-milp")
ANNEALING = ("auto", "anneal")
EXACT = ("dp", "milp", "thesis-milp")
FEW_JOBS = 14  # so few are proven in less time than it would take to find a better start
_CUT_SHORT = (StopReason.INTERRUPT, StopReason.TIME_LIMIT, StopReason.MAX_EVALUATIONS)
MethodChoice = str | Searcher | Genetic


@dataclass(frozen=True)
class NamedSolver:
    """A method as a `Solver`: it finds the method a start, and adds what the fixed jobs earn to its figures."""

    name: str
    method: Method
    check_size: Callable[[Problem], None] | None = None
    """A function that raises an error if a problem is too large for the method."""
    trusts_start: bool = False
    """Whether a given start is taken as it is. If not, it must beat the dispatched plan."""
    keeps_start: bool = True
    """Whether the method never ends below its start. A user's searcher may ignore it."""
    dispatch_share: float = Shares.side_step
    """The share of the budget that the priority rules may take to find a start."""

    def check(self, problem: Problem) -> None:
        """Refuse a problem that is too large, before any work is done."""
        if self.check_size is not None:
            self.check_size(problem)

    def __call__(self, problem: Problem, budget: Budget, seed: int, start: Plan | None) -> Solution:
        """Solve a problem. The plan is no worse than a trusted start, or than keeping to the planned places."""
        if not problem.job_count:
            empty = Solution([[] for _ in problem.line_ids], 0.0, "", StopReason.PROOF, proven=True, bound=0.0)
            return empty.with_fixed_jobs(problem)
        self.check(problem)
        evaluations_before = budget.evaluations
        planned = planned_plans(problem, budget)
        first = self._first_plan(problem, budget, start, planned)
        first_profit = problem.profit(first)
        if self.keeps_start:
            budget.record(problem, first_profit, lambda: first)
        solution = self.method(problem, budget, problem.seed(seed), first)
        floors = [start, *planned] if start and self.trusts_start else planned
        best = best_of(problem, [*floors, solution.plan])  # a tie goes to the floors
        if best is not solution.plan:
            solution = replace(solution, plan=best, profit=problem.profit(best))
        budget.record(problem, solution.profit, lambda: solution.plan)
        idle = solution.stopped_by in _CUT_SHORT and budget.evaluations == evaluations_before and not solution.proven
        if idle and abs(solution.profit - first_profit) <= problem.tolerance:
            method = solution.method if planned or first is start else "dispatch"
            solution = replace(solution, searched=False, method=method)
        if abs(solution.profit) > problem.precision.most_money:
            solution = replace(solution, proven=False, bound=None, tie_range=None)
        return solution.with_fixed_jobs(problem)

    def _first_plan(self, problem: Problem, budget: Budget, start: Plan | None, planned: list[Plan]) -> Plan:
        """The plan that the method begins from. `planned` are the plans that keep to the jobs' planned places."""
        offered = [start, *planned] if start else planned
        if self.name == "dispatch":
            return best_of(problem, [*offered, dispatch(problem, budget)])
        if planned:
            return best_of(problem, offered)
        if start is None:
            proves = self.name in ("auto", "dp") and problem.job_count <= FEW_JOBS
            return dispatch(problem, budget, 0.0 if proves else self.dispatch_share)
        return start if self.trusts_start else best_of(problem, [dispatch(problem, budget, 0.0), start])


def find_solver(
    choice: MethodChoice,
    workers: int = 1,
    backend: Backend | None = None,
    annealing: AnnealingParameters = DEFAULT_PARAMETERS,
) -> NamedSolver:
    """The solver for a method's name, a `Genetic`, a user's searcher, or `module:function` for one."""

    def on_each_worker(method: Method) -> Method:
        return Multistart(method, workers) if workers > 1 else method

    name = method_name(choice)
    if choice in ("genetic", "genetic-plain"):
        choice = Genetic(local_search=choice == "genetic")
    if isinstance(choice, Genetic):
        return NamedSolver(name, on_each_worker(partial(evolve, settings=choice)))
    if isinstance(choice, str) and ":" in choice:
        choice = import_searcher(choice)
    if callable(choice):
        return NamedSolver(name, on_each_worker(OwnMethod(choice, name)), keeps_start=False)
    if choice == "auto":
        return NamedSolver(name, Portfolio(Goal.PLAN, workers, annealing=annealing))
    if choice == "dispatch":
        return NamedSolver(name, keep_start)
    if choice == "anneal":
        return NamedSolver(name, partial(anneal, workers=workers, parameters=annealing))
    if choice == "dp":
        return NamedSolver(name, dp.solve_dp, dp.check_size)
    if choice == "milp":
        return NamedSolver(name, partial(_milp, Portfolio(Goal.PROOF, workers, backend or Backend())), milp.check_size)
    if choice == "thesis-milp":
        return NamedSolver(name, partial(thesis.solve_thesis, backend=backend or Backend()), thesis.check_size)
    raise InputError(f"{unknown('method', choice, METHODS)} (choose from {', '.join(METHODS)} or module:function)")


def method_name(choice: MethodChoice) -> str:
    """The name under which a method appears in results and studies."""
    if isinstance(choice, Genetic):
        return genetic_name(choice)
    return choice if isinstance(choice, str) else str(getattr(choice, "__name__", type(choice).__name__))


def _milp(portfolio: Portfolio, problem: Problem, budget: Budget, seed: int, start: Plan) -> Solution:
    return portfolio.run(milp_stages(problem), problem, budget, seed, start)


@dataclass(frozen=True)
class Solvers:
    """The method, seed, workers and shares of the budget with which a command runs its solves."""

    method: MethodChoice = "auto"
    seed: int = 0
    workers: int = 1
    """The cores that one search uses."""
    cores: int = 1
    """How many searches may run side by side."""
    pool: WorkerPool | None = None
    shares: Shares = field(default_factory=Shares)

    @property
    def is_annealing(self) -> bool:
        """Whether the method anneals, so that its errors are known to shrink as its budget grows."""
        return self.method in ANNEALING

    @cached_property
    def search(self) -> NamedSolver:
        """The solver for one problem of which only a plan is wanted."""
        return replace(find_solver(self.method, self.workers), dispatch_share=self.shares.side_step)

    @cached_property
    def resuming(self) -> NamedSolver:
        """The solver that goes on from an earlier search's plan, and so anneals it without melting it."""
        solver = find_solver(self.method, self.workers, annealing=replace(DEFAULT_PARAMETERS, resumes=True))
        return replace(solver, trusts_start=self.is_annealing, dispatch_share=self.shares.side_step)

    def each_of(self, count: int) -> "Solvers":
        """The solvers for each of so many searches that run side by side, and so divide the workers."""
        return replace(self, workers=max(1, self.workers // max(1, min(count, self.cores))))

    def bounded(self, problem: Problem, budget: Budget) -> NamedSolver:
        """The solver that gives both a plan and a bound for this problem within this budget."""
        if self.method == "auto":
            return replace(self.search, method=Portfolio(Goal.PLAN_AND_BOUND, self.workers, shares=self.shares))
        if self.method == "milp" or (self.method in EXACT and expected_work(problem) < budget.work_in_time):
            return self.search
        return replace(self.search, method=self._bound_then_plan)

    def _bound_then_plan(self, problem: Problem, budget: Budget, seed: int, start: Plan) -> Solution:
        """Run the method after a bound. A method that is named must do all the planning, so it gets no plan from it."""
        stages = bound_stages(problem, budget, start, budget.may_follow_the_clock, self.shares.bound)
        total_only = replace(problem, prefers=())
        bound = Portfolio(Goal.BOUND, self.workers).run(stages, total_only, budget.portion(1), seed, start).bound
        found = self.search.method(problem, budget.phase(1), seed, start)
        return found if found.proven or bound is None else replace(found, bound=max(bound, found.profit))

    def for_cells(self) -> PooledSolver:
        """The solver for a game's cells, which are so many that each gets only the moves that it is likely to need."""
        return PooledSolver(self.search, self.seed, self.pool, shares=self.shares)

    def for_coalitions(self) -> PooledSolver:
        """The solver for the problems of many coalitions, which keeps to their starts and spends its budget."""
        solver = replace(replace(self, workers=1).resuming, trusts_start=True)
        return PooledSolver(solver, self.seed, self.pool, self.cores, spends_all=True, shares=self.shares)
