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
from coopsched.exact.bound.lagrangian import Relaxation
from coopsched.exact.bound.lines import horizon_after, longer_horizon
from coopsched.exact.column_generation.generation import PricingTooHardError
from coopsched.exact.column_generation.incumbent import Improver, Incumbent
from coopsched.exact.column_generation.parameters import PRICE
from coopsched.exact.column_generation.pricing import Pricer
from coopsched.exact.column_generation.root import arcs_by_line, root_node
from coopsched.exact.column_generation.tree import HorizonTooShortError, Leaf, Tree
from coopsched.exact.milp.backend import Backend
from coopsched.exact.milp.partitioning import Partition

MOST_COLUMNS = 150_000


class Proof:
    """`bound` is valid at every moment."""

    def __init__(self, relaxation: Relaxation, incumbent: Incumbent, backend: Backend) -> None:
        self.problem, self.incumbent, self.budget, self.backend = (
            incumbent.problem,
            incumbent,
            incumbent.budget,
            backend,
        )
        self.bound, self.multipliers, self.cuts = relaxation.bound, relaxation.multipliers, relaxation.cuts
        self.pricer, self.ranking = Pricer(relaxation, self.budget), tie_rule(self.problem)
        several = self.problem.wants_tie_range and len(self.problem.present) > 1
        self.with_ties = several or len(self.ranking.tolerances) > 1 or backend.is_asked_for
        self.leaves, self.shorter_bound = list[Leaf](), math.inf

    def solution(self, method: str) -> Solution:
        problem, incumbent = self.problem, self.incumbent
        try:
            self.close_gap()
            if self.backend.is_asked_for:
                self._maximise(self.model(self.leaves, ranking_by(problem))).note()
            plan = self.settle(self.ranking)
        except (StoppedError, TooLargeError, PricingTooHardError) as stop:
            stopped_by = stop.reason if isinstance(stop, StoppedError) else StopReason.MEMORY
            return Solution(
                incumbent.plan, incumbent.profit, method, stopped_by, bound=max(self.bound, incumbent.profit)
            )
        profit = problem.profit(plan)
        return Solution(plan, profit, method, StopReason.PROOF, True, profit, tie_range(problem, plan, self.settle))

    def close_gap(self) -> None:
        """Afterwards no plan earns more than the incumbent."""
        problem, horizon = self.problem, horizon_after(self.problem, self.incumbent.plan)
        preload("highspy")
        while self.with_ties or self.bound > self.incumbent.profit + problem.tolerance / 2:
            self.budget.check()
            work = self.budget.work_in_time if self.budget.may_follow_the_clock else math.inf
            arcs = arcs_by_line(problem, horizon, work) or arcs_by_line(problem, horizon, math.inf)
            if arcs is None:
                raise TooLargeError("the lines' networks do not fit the memory")
            root = root_node(self.pricer, horizon, arcs, self.multipliers, self.cuts, self.bound)
            tree = Tree(self.pricer, self.incumbent, root, self.with_ties, self._solve_leaf)
            del root
            try:
                tree.search(self._may_lengthen)
                self.leaves = tree.leaves
                break
            except HorizonTooShortError:
                horizon = longer_horizon(problem, horizon, PRICE.longer_horizon)
                if tree.generation is not None and not tree.generation.node.decisions:
                    self.multipliers = tree.generation.centre.jobs
            finally:
                self.bound = min(self.bound, tree.bound)
        self.bound = self.incumbent.profit

    def _may_lengthen(self, bound: float) -> bool:
        """While that pays."""
        gain, self.shorter_bound = self.shorter_bound - bound, bound
        return gain > PRICE.horizon_gain * (bound - self.incumbent.profit)

    def model(self, leaves: list[Leaf], ranking: Ranking) -> Partition:
        preload("pyomo.environ")
        least = self.incumbent.profit - 2 * self.problem.tolerance
        return Partition(self.pricer, leaves, ranking, self.incumbent.plan, least, self.backend, MOST_COLUMNS)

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
        if len(ranking.tolerances) == 1:
            return self.incumbent.plan
        return self.model(self.leaves, ranking).settle_ties(self.incumbent.plan, self.budget)


def fits(problem: Problem, plan: Plan, work: float) -> bool:
    """Whether this much work, and the memory, are enough to begin on the lines' networks."""
    quick = WORK.master * problem.job_count**3 <= work
    return quick and arcs_by_line(problem, horizon_after(problem, plan), work) is not None


def expected_work(problem: Problem, plan: Callable[[], Plan], most: float, most_arcs: float = math.inf) -> float:
    """A guess, which hard instances exceed by far. It is infinite where the size alone asks for more than `most`."""
    jobs, lines = problem.job_count, max(1, problem.real_lines.sum())
    work = max(WORK.proof * jobs**2 * min(1, WORK.proof_lines / lines), WORK.master * jobs**3)
    if jobs > PRICE.most_jobs or work > most:
        return math.inf
    arcs = arcs_by_line(problem, horizon_after(problem, plan()), math.inf)
    return math.inf if arcs is None else work + WORK.arc * min(most_arcs, sum(arcs.values()))


def check_size(problem: Problem) -> None:
    if problem.job_count > PRICE.most_jobs:
        raise TooLargeError(
            f"too large for the method 'milp': it has {problem.job_count:,} jobs, and the limit is {PRICE.most_jobs}; "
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
) -> Solution:
    """The grid's bound gives the first multipliers, in `grid_share` of the time, or twice that with many jobs."""
    check_size(problem)
    relaxation, own = Relaxation(problem, start, workers), budget.portion(min(1, 2 * grid_share))
    work = PRICE.grid_work * problem.job_count**2
    if budget.may_follow_the_clock and problem.job_count > PRICE.few_jobs:
        relaxation.tighten(own)
    else:
        work = min(work, grid_share * budget.work_in_time) if budget.may_follow_the_clock else work
        relaxation.tighten(own.with_limits(work=work), PRICE.grid_settled)
    return Proof(relaxation, Incumbent(problem, start, budget, improve), backend).solution("milp")
