"""Which methods run on a problem, in what order and for how long. `stages` decides, and `Portfolio` runs them."""

import math
from contextlib import suppress
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from typing import Literal, NamedTuple

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.errors import TooLargeError
from coopsched.evaluation.limits import Limits, StoppedError, StopReason
from coopsched.evaluation.problem import Plan, Problem
from coopsched.evaluation.rule.optimism import profit_ceiling
from coopsched.evaluation.solver import Solution
from coopsched.evaluation.work import WORK
from coopsched.exact.bound.lagrangian import Relaxation
from coopsched.exact.column_generation.parameters import PRICE
from coopsched.exact.column_generation.prices import tighten_by_labels
from coopsched.exact.dp import subsets
from coopsched.exact.dp.method import exact_front, solve_dp
from coopsched.exact.milp import method as milp
from coopsched.exact.milp.backend import Backend
from coopsched.heuristics.annealing.coolings import Refiner
from coopsched.heuristics.annealing.search import anneal
from coopsched.heuristics.dispatching.method import dispatch
from coopsched.solving.shares import SHARES


class Goal(Enum):
    """What a command wants of one solve."""

    PLAN = auto()
    """The best one: the method `auto`."""
    PROOF = auto()
    """At any price: a sequential turn."""
    BOUND = auto()
    """The tightest one: `verify`."""
    PLAN_AND_BOUND = auto()
    """The joint plan of `compare`."""


class Stage(NamedTuple):
    """One tool, with a share of the budget that is left, and within limits of its own."""

    tool: Literal["anneal", "dp", "milp", "bound"]
    share: float = 1.0
    limits: Limits = Limits()


@dataclass(frozen=True)
class PortfolioParameters:
    """The tuned settings. The amounts of work are in the unit of `evaluation/work.py`."""

    instant: float = 5e6
    """A proof this short needs no plan to fall back on, and runs under any limit of evaluations."""
    untimed: float = 3e8
    """The most for `dp` or the bound, where the time is not limited."""
    quick_subsets: float = 1e8
    """Where `dp` takes more, `milp` has a try first."""
    quick_turn: float = 2.5e7
    """The same for a sequential turn, which `milp` seldom fails to prove."""
    turn_arcs: float = 2e6
    """No more are counted for a turn, whose networks lose most arcs at once."""
    milp_margin: float = 2
    """It must have this many times what it is expected to take."""
    largest_front: float = 3e9
    """A front that is expected to take more is searched."""
    moves_per_job: int = 5_000
    """For a search before `dp`."""
    moves_per_pair: int = 300
    """Of jobs, for a search before a proof by `milp`."""
    stagnation_per_pair: int = 1_000
    """The same without a better plan, before a bound."""


PORTFOLIO = PortfolioParameters()
ANNEAL = Stage("anneal")


def stages(problem: Problem, goal: Goal, budget: Budget, start: Plan) -> list[Stage]:
    """They run in order until one proves the optimum. The last search spends whatever the others leave."""
    by_subsets = _subsets_fit(problem, budget.portion(SHARES.subsets if goal is Goal.BOUND else 1))
    if goal is Goal.PROOF and subsets.expected_work(problem) > proof_work(problem, budget):
        return [*milp_stages(problem), ANNEAL]
    if goal is Goal.BOUND and not by_subsets:
        return [_before_bound(problem, budget), *bound_stages(problem, budget, start, budget.is_timed), ANNEAL]
    proofs = _try_milp(problem, budget, start, by_subsets) + _dp_stages(problem) * by_subsets
    if goal is Goal.PLAN_AND_BOUND and not proofs:
        bounds = bound_stages(problem, budget, start, budget.may_follow_the_clock, SHARES.bound)
        return [_before_bound(problem, budget, SHARES.bound), *bounds, ANNEAL]
    if goal in (Goal.BOUND, Goal.PLAN_AND_BOUND):  # in case the proofs run out of memory
        proofs += bound_stages(problem, budget, start, False, SHARES.bound)
    return [*proofs, ANNEAL]


def _exact_work(budget: Budget) -> float:
    """What the limits allow `dp` or the bound."""
    allowed = min(budget.work_in_time, max(PORTFOLIO.instant, budget.work_left))
    return allowed if budget.is_timed else min(allowed, PORTFOLIO.untimed)


def _subsets_fit(problem: Problem, budget: Budget) -> bool:
    return subsets.expected_work(problem) <= _exact_work(budget)


def _dp_stages(problem: Problem) -> list[Stage]:
    """A good plan prunes the proof, and is there to show if the proof is cut short."""
    search = Stage("anneal", SHARES.first_search, Limits(evaluations=PORTFOLIO.moves_per_job * problem.job_count))
    return [search] * (subsets.expected_work(problem) > PORTFOLIO.instant) + [Stage("dp")]


def milp_stages(problem: Problem, share: float = 1.0) -> list[Stage]:
    moves = PORTFOLIO.moves_per_pair * problem.job_count**2
    return [Stage("anneal", share * SHARES.first_search, Limits(evaluations=moves)), Stage("milp", share)]


def _try_milp(problem: Problem, budget: Budget, start: Plan, by_subsets: bool) -> list[Stage]:
    """Where it is likely to succeed. A target is for a search to reach."""
    allowed = SHARES.milp * budget.work_in_time
    if by_subsets:  # `dp` is sure to end, so it keeps the time that it needs
        needs = subsets.expected_work(problem)
        allowed = min(needs / 2, budget.work_in_time - 2 * needs) if needs > PORTFOLIO.quick_subsets else 0.0
    if allowed <= 0 or math.isfinite(budget.limits.target):
        return []
    likely = PORTFOLIO.milp_margin * _milp_work(problem, budget, start) < allowed
    return milp_stages(problem, allowed / budget.work_in_time) if likely else []


def _milp_work(problem: Problem, budget: Budget, plan: Plan | None = None, most_arcs: float = math.inf) -> float:
    """An answer that must repeat cannot depend on how long HiGHS takes."""
    if not budget.may_follow_the_clock:
        return math.inf
    return milp.expected_work(problem, lambda: plan or dispatch(problem, budget, 0.0), budget.work_in_time, most_arcs)


def proof_work(problem: Problem, budget: Budget) -> float:
    """A guess for the goal `PROOF`: that of the quicker exact method."""
    work = subsets.expected_work(problem)
    if work <= PORTFOLIO.quick_turn:
        return work
    return min(work, max(PORTFOLIO.quick_turn, _milp_work(problem, budget, most_arcs=PORTFOLIO.turn_arcs)))


def _before_bound(problem: Problem, budget: Budget, share: float = 1.0) -> Stage:
    enough = PORTFOLIO.stagnation_per_pair * problem.job_count**2 if budget.is_timed else math.inf
    return Stage("anneal", share * SHARES.first_search, Limits(stagnation=enough))


def bound_stages(problem: Problem, budget: Budget, plan: Plan, by_clock: bool, share: float = 1.0) -> list[Stage]:
    """`milp` is the tighter wherever it can begin, but it may run out of memory. The grid's bound serves any size."""
    if not by_clock:
        return [Stage("bound", 1.0, Limits(work=_exact_work(budget.with_limits(seconds=math.inf).portion(share))))]
    fits = milp.fits(problem, plan, share * (1 - share * SHARES.first_search) * budget.work_in_time)
    return [Stage("milp" if fits else "bound", share)]


@dataclass(frozen=True)
class Portfolio:
    """A method that runs the stages for a goal."""

    goal: Goal = Goal.PLAN
    workers: int = 1
    backend: Backend = field(default_factory=Backend)

    def __call__(self, problem: Problem, budget: Budget, seed: int, start: Plan) -> Solution:
        found = self.run(stages(problem, self.goal, budget, start), problem, budget, seed, start)
        if found.bound is None and self.goal in (Goal.BOUND, Goal.PLAN_AND_BOUND):
            return replace(found, bound=max(found.profit, profit_ceiling(problem.shop)))
        return found

    def run(self, todo: list[Stage], problem: Problem, budget: Budget, seed: int, start: Plan) -> Solution:
        """Each stage begins from the best plan so far, and the least bound is kept."""
        found, bound, searches = Solution(start, problem.profit(start), "dispatch", StopReason.DONE), math.inf, 0
        bounded_by = ""
        while todo:
            stage, *todo = todo
            own = budget.phase(stage.share).with_limits(work=math.inf).at_most(**vars(stage.limits))
            try:
                new = self._run(stage, problem, own, seed + searches, found)
            except TooLargeError:
                if not todo:
                    raise
                continue
            searches += stage.tool == "anneal"
            if new.bound is not None:
                bound, bounded_by = min(bound, new.bound), stage.tool
            unsettled = new.stopped_by == StopReason.MEMORY and problem.job_count <= PRICE.few_jobs
            if unsettled and self.goal in (Goal.BOUND, Goal.PLAN_AND_BOUND):
                todo = [stage._replace(tool="bound"), *todo]
            found = replace(found, stopped_by=new.stopped_by) if new.method == "dp" and not new.proven else new
            if found.proven or budget.at_target or budget.expired() or bound <= found.profit + problem.tolerance:
                break
        if self.goal is Goal.BOUND and bounded_by in ("milp", "bound"):
            found = replace(found, method=f"anneal+{bounded_by}")
        return found if found.proven or math.isinf(bound) else replace(found, bound=max(bound, found.profit))

    def _run(self, stage: Stage, problem: Problem, budget: Budget, seed: int, found: Solution) -> Solution:
        if stage.tool == "anneal":
            return anneal(problem, budget, seed, found.plan, self.workers)
        if stage.tool == "dp":
            return solve_dp(problem, budget, seed, found.plan)
        if self.goal in (Goal.BOUND, Goal.PLAN_AND_BOUND):
            budget.progress.begin("bounding")
        if stage.tool == "milp":
            problem = replace(problem, wants_tie_range=problem.wants_tie_range and self.goal is not Goal.BOUND)
            refiner = Refiner(problem, budget, seed, found.plan)
            return milp.solve_milp(problem, budget, found.plan, self.backend, refiner, self.workers, SHARES.milp_grid)
        relaxation = Relaxation(problem, found.plan, self.workers)
        relaxation.tighten(budget)
        return replace(found, bound=relaxation.bound, stopped_by=budget.expired() or StopReason.DONE)


def on_the_grid(problem: Problem, plan: Plan, workers: int, budget: Budget) -> Relaxation:
    """The bound by itself, without the fixed jobs."""
    relaxation, untimed = Relaxation(problem, plan, workers), budget.with_limits(seconds=math.inf)
    relaxation.tighten(budget.with_limits(work=math.inf if budget.may_follow_the_clock else _exact_work(untimed)))
    return relaxation


def relaxed(problem: Problem, plan: Plan, workers: int, budget: Budget) -> Relaxation:
    """With multipliers that serve as prices. Labels tighten them wherever `milp` can begin."""
    labels = budget.may_follow_the_clock and milp.fits(problem, plan, budget.work_in_time)
    relaxation = on_the_grid(problem, plan, workers, budget.portion(SHARES.before_labels if labels else 1))
    if labels:
        tighten_by_labels(relaxation, budget)
    return relaxation


def prove_front(problem: Problem, budget: Budget) -> list[Plan] | None:
    """The whole Pareto front, if it fits the budget."""
    if WORK.optima_per_front * subsets.expected_work(problem) < min(budget.work_in_time / 2, PORTFOLIO.largest_front):
        with suppress(StoppedError, TooLargeError):
            return exact_front(problem, budget.portion(SHARES.subsets))
    return None
