"""The method `milp`: the grid's bound, branch-cut-and-price, and set partitioning over the schedules that are left."""

import math
from collections.abc import Callable
from contextlib import suppress

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.compiled.clock import preload
from coopsched.evaluation.errors import TooLargeError
from coopsched.evaluation.limits import StoppedError, StopReason
from coopsched.evaluation.problem import Plan, Problem
from coopsched.evaluation.solver import Solution
from coopsched.evaluation.ties import Ranking, ranking_by, tie_range, tie_rule
from coopsched.evaluation.work import WORK
from coopsched.exact.bound.horizon import horizon_after, longer_horizon
from coopsched.exact.bound.lagrangian import Relaxation
from coopsched.exact.bound.parameters import BoundParameters
from coopsched.exact.column_generation.generation import PricingTooHardError
from coopsched.exact.column_generation.incumbent import Improver, ProofIncumbent
from coopsched.exact.column_generation.parameters import ColumnGenerationParameters
from coopsched.exact.column_generation.pricing import PricingSolver
from coopsched.exact.column_generation.root import MOST_JOBS, arcs_by_line, root_node
from coopsched.exact.column_generation.tree import HorizonTooShortError, Leaf, Tree
from coopsched.exact.milp.backend import Backend
from coopsched.exact.milp.partitioning import Partition


class Proof:
    """One run of branch-cut-and-price from a relaxation and a plan. Its `bound` is valid at every moment."""

    def __init__(
        self,
        relaxation: Relaxation,
        incumbent: ProofIncumbent,
        backend: Backend,
        parameters: ColumnGenerationParameters,
    ) -> None:
        self.problem = incumbent.problem
        self.incumbent = incumbent
        self.budget = incumbent.budget
        self.backend = backend
        self.parameters = parameters
        self.bound = relaxation.bound
        self.pricer = PricingSolver(relaxation, self.budget, parameters)
        self.ranking = tie_rule(self.problem)
        several = self.problem.wants_tie_range and len(self.problem.present) > 1
        self.with_ties = several or len(self.ranking.tolerances) > 1 or backend.is_asked_for
        self.leaves = list[Leaf]()
        self.shorter_bound = math.inf

    def solution(self) -> Solution:
        """Prove the optimum and settle its ties. If that is cut short, return the best plan and the bound."""
        problem = self.problem
        incumbent = self.incumbent
        try:
            self.close_gap()
            if self.backend.is_asked_for:
                self._maximise(self.model(self.leaves, ranking_by(problem))).note()
            plan = self.settle(self.ranking)
        except (StoppedError, TooLargeError, PricingTooHardError) as stop:
            stopped_by = stop.reason if isinstance(stop, StoppedError) else StopReason.MEMORY
            bound = max(self.bound, incumbent.profit)
            return Solution(incumbent.plan, incumbent.profit, "milp", stopped_by, bound=bound)
        profit = problem.profit(plan)
        return Solution(plan, profit, "milp", StopReason.PROOF, True, profit, tie_range(problem, plan, self.settle))

    def close_gap(self) -> None:
        """Search trees with ever longer horizons, until no plan can earn more than the incumbent."""
        problem = self.problem
        horizon = horizon_after(self.problem, self.incumbent.plan)
        job_duals = self.pricer.relaxation.multipliers
        preload("highspy")
        while self.with_ties or self.bound > self.incumbent.profit + problem.tolerance / 2:
            self.budget.check()
            work = self.budget.work_in_time if self.budget.may_follow_the_clock else math.inf
            arcs = arcs_by_line(problem, horizon, work, self.parameters)
            if not arcs:
                arcs = arcs_by_line(problem, horizon, math.inf, self.parameters)
            if arcs is None:
                raise TooLargeError("the lines' networks do not fit the memory")
            root = root_node(self.pricer, horizon, arcs, job_duals, self.bound)
            tree = Tree(self.pricer, self.incumbent, root, self.with_ties, self._solve_leaf)
            del root  # so that its arcs are freed as the tree fixes them
            try:
                tree.search(self._may_lengthen)
                self.leaves = tree.leaves
                break
            except HorizonTooShortError:
                horizon = longer_horizon(problem, horizon, self.parameters.longer_horizon)
                if tree.generation is not None and not tree.generation.node.decisions:
                    job_duals = tree.generation.centre.jobs
            finally:
                self.bound = min(self.bound, tree.bound)
        self.bound = self.incumbent.profit

    def _may_lengthen(self, bound: float) -> bool:
        """Return whether the latest horizon has lowered the root's bound by enough to try a longer one."""
        gain = self.shorter_bound - bound
        self.shorter_bound = bound
        return gain > self.parameters.stalled * (bound - self.incumbent.profit)

    def model(self, leaves: list[Leaf], ranking: Ranking) -> Partition:
        """Return the set-partitioning model of some leaves."""
        preload("pyomo.environ")
        least = self.incumbent.profit - 2 * self.problem.tolerance
        return Partition(self.pricer, leaves, ranking, self.incumbent.plan, least, self.backend)

    def _solve_leaf(self, leaf: Leaf) -> bool:
        with suppress(TooLargeError):
            self._maximise(self.model([leaf], ranking_by(self.problem)))
            return True
        return False

    def _maximise(self, model: Partition) -> Partition:
        attempt = model.maximise(self.incumbent.plan, self.budget)
        self.incumbent.offer(attempt.plan or self.incumbent.plan)
        if not attempt.finished:
            raise StoppedError(self.budget.expired() or StopReason.TIME_LIMIT)
        if attempt.plan is None:
            # The model holds the incumbent, so "infeasible" comes from the solver's numerics, and is no proof.
            raise StoppedError(StopReason.DONE)
        return model

    def settle(self, ranking: Ranking) -> Plan:
        """Return the best plan by a ranking, among those that tie for the best total."""
        if len(ranking.tolerances) == 1:
            return self.incumbent.plan
        return self.model(self.leaves, ranking).settle_ties(self.incumbent.plan, self.budget)


def fits(problem: Problem, plan: Plan, work: float, parameters: ColumnGenerationParameters) -> bool:
    """Return whether this much work, and the memory, are enough to begin on the lines' networks."""
    quick = WORK.master * problem.job_count**3 <= work
    return quick and arcs_by_line(problem, horizon_after(problem, plan), work, parameters) is not None


def expected_work(
    problem: Problem, plan: Callable[[], Plan], most: float, most_on_arcs: float, parameters: ColumnGenerationParameters
) -> float:
    """Estimate the work of a proof, which hard instances exceed by far.

    It is infinite where the size alone asks for more than `most`. The networks' arcs add at most `most_on_arcs`.
    """
    jobs = problem.job_count
    lines = max(1, problem.real_lines.sum())
    work = max(WORK.proof * jobs**2 * min(1, WORK.proof_lines / lines), WORK.master * jobs**3)
    if jobs > MOST_JOBS or work > most:
        return math.inf
    arcs = arcs_by_line(problem, horizon_after(problem, plan()), math.inf, parameters)
    return math.inf if arcs is None else work + min(most_on_arcs, WORK.arc * sum(arcs.values()))


def check_size(problem: Problem) -> None:
    """Raise TooLargeError if the problem has too many jobs for `milp`."""
    if problem.job_count > MOST_JOBS:
        raise TooLargeError(
            f"too large for the method 'milp': it has {problem.job_count:,} jobs, and the limit is {MOST_JOBS}; "
            "use 'auto' for a plan, and `verify` for a bound"
        )


def solve_milp(
    problem: Problem,
    budget: Budget,
    start: Plan,
    backend: Backend,
    improve: Improver | None = None,
    workers: int = 1,
    grid_share: float = 1.0,
    parameters: ColumnGenerationParameters | None = None,
    bound_parameters: BoundParameters | None = None,
) -> Solution:
    """Return a proven best plan, or else the best that was found and a bound.

    The grid's bound gives the first duals, in `grid_share` of the time, or in half of that with few jobs.
    """
    check_size(problem)
    parameters = parameters or ColumnGenerationParameters()
    relaxation = Relaxation(problem, start, workers, bound_parameters)
    own = budget.portion(grid_share)
    if budget.may_follow_the_clock and problem.job_count > parameters.few_jobs:
        relaxation.tighten(own)
    else:
        work = parameters.grid_work * problem.job_count**2
        if budget.may_follow_the_clock:
            work = min(work, own.work_in_time / 2)
        relaxation.tighten(own.with_limits(work=work), parameters.stalled)
    return Proof(relaxation, ProofIncumbent(problem, start, budget, improve), backend, parameters).solution()
