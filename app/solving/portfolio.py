"""Which methods run on a problem, in what order and for how long. `Portfolio.stages` decides that."""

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
from coopsched.exact.bound.parameters import BoundParameters
from coopsched.exact.column_generation.multipliers import tighten_by_labels
from coopsched.exact.column_generation.parameters import ColumnGenerationParameters
from coopsched.exact.dp import subsets
from coopsched.exact.dp.method import exact_front, solve_dp
from coopsched.exact.milp import method as milp
from coopsched.exact.milp.backend import Backend
from coopsched.heuristics.annealing.parameters import DEFAULT_PARAMETERS, AnnealingParameters
from coopsched.heuristics.annealing.refiner import Refiner
from coopsched.heuristics.annealing.search import anneal
from coopsched.heuristics.dispatching.method import dispatch
from coopsched.solving.shares import SHARES, Shares


class Goal(Enum):
    """What a command wants of one solve."""

    PLAN = auto()
    """The best plan, as the method `auto` seeks it."""
    PROOF = auto()
    """A proof, even at the cost of a worse plan where it fails. A sequential turn wants this."""
    BOUND = auto()
    """The tightest bound, as `verify` seeks it."""
    PLAN_AND_BOUND = auto()
    """A good plan with a bound on it, as `compare` seeks for the joint plan."""

    @property
    def wants_bound(self) -> bool:
        """Whether the answer must have a bound."""
        return self in (Goal.BOUND, Goal.PLAN_AND_BOUND)


class Stage(NamedTuple):
    """One tool, with a share of the budget that is left, and within limits of its own."""

    tool: Literal["anneal", "dp", "milp", "bound"]
    share: float = 1.0
    limits: Limits = Limits()


@dataclass(frozen=True)
class PortfolioParameters:
    """The tuned settings by which methods are chosen. Amounts of work are in the unit of `evaluation/work.py`."""

    instant: float = 5e6
    """A proof with no more work needs no plan to fall back on, and runs under any limit of evaluations."""
    untimed: float = 3e8
    """The most work for `dp` or the bound where the time is not limited, and for each optimum of an exact front."""
    quick_subsets: float = 1e8
    """Where `dp` takes more work, `milp` has a try first."""
    quick_turn: float = 2.5e7
    """Where `dp` takes more work on a sequential turn, `milp` may prove the turn instead."""
    milp_margin: float = 2
    """`milp` has a try only if it can get this many times the work that it is expected to take."""
    moves_per_pair: int = 300
    """The moves for each pair of jobs that a search gets before a proof."""
    stagnation_per_pair: int = 1_000
    """The moves without a better plan, for each pair of jobs, after which a search gives way to a bound."""


# These are the defaults of the arguments below.
PORTFOLIO = PortfolioParameters()
_BOUND = BoundParameters()
_MILP = ColumnGenerationParameters()

ANNEAL = Stage("anneal")


@dataclass(frozen=True)
class Portfolio:
    """A method that chooses the stages for a goal, and runs them."""

    goal: Goal = Goal.PLAN
    workers: int = 1
    backend: Backend = field(default_factory=Backend)
    parameters: PortfolioParameters = PORTFOLIO
    bound_parameters: BoundParameters = _BOUND
    milp_parameters: ColumnGenerationParameters = _MILP
    annealing: AnnealingParameters = DEFAULT_PARAMETERS
    shares: Shares = SHARES

    def __call__(self, problem: Problem, budget: Budget, seed: int, start: Plan) -> Solution:
        found = self.run(self.stages(problem, budget, start), problem, budget, seed, start)
        if found.bound is None and self.goal.wants_bound:
            return replace(found, bound=max(found.profit, profit_ceiling(problem.shop)))
        return found

    def stages(self, problem: Problem, budget: Budget, start: Plan) -> list[Stage]:
        """Choose the stages. They run until one proves the optimum, and the last search spends what is left."""
        goal = self.goal
        settings = self.parameters, self.milp_parameters
        dp_work = subsets.expected_work(problem)
        dp_budget = budget.portion(self.shares.dp if goal is Goal.BOUND else 1)
        dp_fits = dp_work <= _exact_work(dp_budget, self.parameters)
        if goal is Goal.PROOF and dp_work > proof_work(problem, budget, *settings):
            return [*milp_stages(problem, 1.0, self.parameters), ANNEAL]
        if goal is Goal.BOUND and not dp_fits:
            bounds = bound_stages(problem, budget, start, budget.is_timed, 1.0, *settings)
            return [self._before_bound(problem, budget, 1.0), *bounds, ANNEAL]

        proofs = self._try_milp(problem, budget, start, dp_fits)
        if dp_fits:
            # A good plan prunes the proof, and is there to show if the proof is cut short.
            if dp_work > self.parameters.instant:
                proofs.append(_before_proof(problem, 1.0, self.parameters))
            proofs.append(Stage("dp"))
        if goal is Goal.PLAN_AND_BOUND and not proofs:
            bounds = bound_stages(problem, budget, start, budget.may_follow_the_clock, self.shares.bound, *settings)
            return [self._before_bound(problem, budget, self.shares.bound), *bounds, ANNEAL]
        if goal.wants_bound:  # in case the proofs run out of memory
            proofs += bound_stages(problem, budget, start, False, self.shares.bound, *settings)
        return [*proofs, ANNEAL]

    def _try_milp(self, problem: Problem, budget: Budget, start: Plan, dp_fits: bool) -> list[Stage]:
        """Return the stages of `milp` where it is likely to succeed, and no target calls for a search."""
        allowed = self.shares.milp * budget.work_in_time
        if dp_fits:  # `dp` is sure to end, so it keeps the time that it needs
            needs = subsets.expected_work(problem)
            if needs <= self.parameters.quick_subsets:
                return []
            allowed = min(needs / 2, budget.work_in_time - 2 * needs)
        if allowed <= 0 or math.isfinite(budget.limits.target) or not budget.may_follow_the_clock:
            return []
        work = milp.expected_work(problem, lambda: start, budget.work_in_time, math.inf, self.milp_parameters)
        if self.parameters.milp_margin * work >= allowed:
            return []
        return milp_stages(problem, allowed / budget.work_in_time, self.parameters)

    def _before_bound(self, problem: Problem, budget: Budget, share: float) -> Stage:
        enough = self.parameters.stagnation_per_pair * problem.job_count**2 if budget.is_timed else math.inf
        return Stage("anneal", share * self.shares.side_step, Limits(stagnation=enough))

    def run(self, todo: list[Stage], problem: Problem, budget: Budget, seed: int, start: Plan) -> Solution:
        """Run some stages, each from the best plan so far, and keep the least of their bounds."""
        found = Solution(start, problem.profit(start), "dispatch", StopReason.DONE)
        bound = math.inf
        bounded_by = ""
        while todo:
            stage, *todo = todo
            own = budget.phase(stage.share).with_limits(work=math.inf).at_most(**vars(stage.limits))
            try:
                new = self._run(stage, problem, own, seed, found)
            except TooLargeError:
                if not todo:
                    raise
                continue
            if stage.tool == "anneal":
                seed += 1
            if new.bound is not None:
                bound = min(bound, new.bound)
                bounded_by = stage.tool
            # With few jobs, `milp` has not let the grid's bound settle.
            unsettled = new.stopped_by == StopReason.MEMORY and problem.job_count <= self.milp_parameters.few_jobs
            if unsettled and self.goal.wants_bound:
                todo = [stage._replace(tool="bound"), *todo]
            found = replace(found, stopped_by=new.stopped_by) if new.method == "dp" and not new.proven else new
            if found.proven or budget.at_target or budget.expired() or bound <= found.profit + problem.tolerance:
                break
        if self.goal is Goal.BOUND and bounded_by in ("milp", "bound"):
            found = replace(found, method=f"anneal+{bounded_by}")
        return found if found.proven or math.isinf(bound) else replace(found, bound=max(bound, found.profit))

    def _run(self, stage: Stage, problem: Problem, budget: Budget, seed: int, found: Solution) -> Solution:
        if stage.tool == "anneal":
            return anneal(problem, budget, seed, found.plan, self.workers, self.annealing)
        if stage.tool == "dp":
            return solve_dp(problem, budget, seed, found.plan)
        if self.goal.wants_bound:
            budget.progress.begin("bounding")
        if stage.tool == "milp":
            if self.goal is Goal.BOUND:
                problem = replace(problem, wants_tie_range=False)
            refiner = Refiner(problem, budget, seed, found.plan)
            settings = self.milp_parameters, self.bound_parameters
            return milp.solve_milp(
                problem, budget, found.plan, self.backend, refiner, self.workers, self.shares.bound, *settings
            )
        relaxation = Relaxation(problem, found.plan, self.workers, self.bound_parameters)
        relaxation.tighten(budget)
        return replace(found, bound=relaxation.bound, stopped_by=budget.expired() or StopReason.DONE)


def _exact_work(budget: Budget, parameters: PortfolioParameters) -> float:
    """Return the work that the limits allow `dp` or the bound."""
    allowed = min(budget.work_in_time, max(parameters.instant, budget.work_left))
    return allowed if budget.is_timed else min(allowed, parameters.untimed)


def _before_proof(problem: Problem, share: float, parameters: PortfolioParameters) -> Stage:
    moves = parameters.moves_per_pair * problem.job_count**2
    return Stage("anneal", share * SHARES.side_step, Limits(evaluations=moves))


def milp_stages(problem: Problem, share: float = 1.0, parameters: PortfolioParameters = PORTFOLIO) -> list[Stage]:
    """Return the stages of the method `milp`: a short search, and the proof."""
    return [_before_proof(problem, share, parameters), Stage("milp", share)]


def bound_stages(
    problem: Problem,
    budget: Budget,
    plan: Plan,
    by_clock: bool,
    share: float = 1.0,
    parameters: PortfolioParameters = PORTFOLIO,
    milp_parameters: ColumnGenerationParameters = _MILP,
) -> list[Stage]:
    """Return the stages for a bound: `milp` wherever it can begin, as it is the tighter, and else the grid's bound."""
    if not by_clock:
        work = _exact_work(budget.with_limits(seconds=math.inf).portion(share), parameters)
        return [Stage("bound", 1.0, Limits(work=work))]
    work = share * (1 - share * SHARES.side_step) * budget.work_in_time
    return [Stage("milp" if milp.fits(problem, plan, work, milp_parameters) else "bound", share)]


def proof_work(
    problem: Problem,
    budget: Budget,
    parameters: PortfolioParameters = PORTFOLIO,
    milp_parameters: ColumnGenerationParameters = _MILP,
) -> float:
    """Estimate the work of the goal `PROOF`, which is that of the quicker exact method."""
    by_dp = subsets.expected_work(problem)
    # An answer that must repeat cannot depend on how long HiGHS takes.
    if by_dp <= parameters.quick_turn or not budget.may_follow_the_clock:
        return by_dp
    # A turn's networks lose most arcs at once, so these count for no more than a quick `dp`.
    by_milp = milp.expected_work(
        problem, lambda: dispatch(problem, budget, 0.0), budget.work_in_time, parameters.quick_subsets, milp_parameters
    )
    return min(by_dp, max(parameters.quick_turn, by_milp))


def on_the_grid(
    problem: Problem, plan: Plan, workers: int, budget: Budget, parameters: PortfolioParameters = PORTFOLIO
) -> Relaxation:
    """Return the problem's relaxation, tightened on the grid alone. Its bound leaves out the fixed jobs."""
    relaxation = Relaxation(problem, plan, workers)
    work = math.inf if budget.may_follow_the_clock else _exact_work(budget.with_limits(seconds=math.inf), parameters)
    relaxation.tighten(budget.with_limits(work=work))
    return relaxation


def relaxed(
    problem: Problem, plan: Plan, workers: int, budget: Budget, parameters: ColumnGenerationParameters = _MILP
) -> Relaxation:
    """Return a relaxation whose multipliers can serve as a market's prices, tightened by labels where `milp` fits."""
    if not (budget.may_follow_the_clock and milp.fits(problem, plan, budget.work_in_time, parameters)):
        return on_the_grid(problem, plan, workers, budget.portion(1))
    relaxation = on_the_grid(problem, plan, workers, budget.portion(SHARES.bound))
    tighten_by_labels(relaxation, budget, parameters)
    return relaxation


def prove_front(problem: Problem, budget: Budget, parameters: PortfolioParameters = PORTFOLIO) -> list[Plan] | None:
    """Return the whole Pareto front, or None if it does not fit the budget."""
    work = subsets.expected_work(problem)
    if work < parameters.untimed and WORK.optima_per_front * work < budget.work_in_time / 2:
        with suppress(StoppedError, TooLargeError):
            return exact_front(problem, budget.portion(SHARES.dp))
    return None
