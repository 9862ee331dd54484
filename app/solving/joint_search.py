"""The joint plan of a comparison, searched anew in each round, with its bound."""

import math
from dataclasses import replace

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.problem import Plan
from coopsched.evaluation.result import Result, relative_gap
from coopsched.evaluation.rule.optimism import profit_ceiling
from coopsched.evaluation.ties import best_of
from coopsched.exact.dp.subsets import expected_work
from coopsched.gametheory.regimes.regime import JOINT
from coopsched.gametheory.regimes.results import priced_result
from coopsched.gametheory.regimes.situation import Situation
from coopsched.gametheory.regimes.solving import result_of
from coopsched.gametheory.regimes.turns import Turn, merged, plan_of_turns, solved_turn
from coopsched.solving.methods import Solvers
from coopsched.solving.pooled import SEED_STEP
from coopsched.solving.sequential import TurnSearch


class JointSearch:
    """The search for the joint plan. No round starts from an earlier one's plan, so their profits can be compared."""

    best: Turn
    """The best joint plan of all rounds so far."""

    def __init__(self, situation: Situation, solvers: Solvers, starts: list[Plan]) -> None:
        self.situation = situation
        self.solvers = solvers
        self.subproblem = JOINT.subproblem(situation, situation.order)
        self.problem = self.subproblem.of(situation.problem)
        self.starts = [self.problem.narrow(plan) for plan in starts]
        self.profits: list[float] = []
        """What each round's own search ended with."""
        self.moves_per_job = 0.0
        """The moves that the last round tried for each job."""
        self.bound = math.inf

    @property
    def proven(self) -> bool:
        """Whether the best plan is proven optimal."""
        return bool(self.profits) and self.best.solution.proven

    def search(self, turns: TurnSearch, budget: Budget, share: float, part: float) -> None:
        """Search once more. The round has this share of the budget, and the turns have had all but this part of it."""
        if self.proven:
            return
        budget.progress.begin("planning together")
        problem = self.problem
        shares = self.solvers.shares
        # Once the turns are proven and the joint plan's proof is in reach, there is nothing left to wait for.
        if share == 1 or (turns.proven and expected_work(problem) < shares.dp * budget.affordable):
            own = budget.portion(1)
            # A certified range is as tight as the bound, but an estimated one hardly needs it.
            bounds = turns.proven or math.isinf(self.bound)
        else:
            bounds = len(self.profits) == 1
            # The bound's time comes on top, since a starved search would pass for a large error.
            own = budget.portion(share if turns.proven else share * part / (1 - shares.bound * bounds))
        solver = self.solvers.bounded(problem, own) if bounds else self.solvers.search
        in_turn = merged(problem, *turns.richest_timetables())
        start = max([*self.starts, in_turn], key=problem.profit)
        found = solver(problem, own, self.solvers.seed + SEED_STEP * len(self.profits), start)
        if not found.proven:
            plan = best_of(problem, [found.plan, start])
            found = replace(found, plan=plan, profit=problem.profit(plan) + problem.fixed_profit)
        self.bound = min(self.bound, math.inf if found.bound is None else found.bound)
        if not self.profits or found.proven or best_of(problem, [found.plan, self.best.solution.plan]) is found.plan:
            self.best = solved_turn(self.subproblem, problem, found)
            self._budget = own
            self._seconds = own.seconds
        self.profits.append(found.profit)
        self.moves_per_job = own.evaluations / max(1, problem.job_count)
        turns.joint = self.best.timetable

    def finish(self, turns: TurnSearch) -> None:
        """Give the best plan its bound. A company that is no partner works as it would alone, and pays nothing."""
        problem = self.problem
        if self.proven:
            return
        if math.isinf(self.bound):
            self.bound = profit_ceiling(problem.shop) + problem.fixed_profit
        plan = plan_of_turns(self.situation.problem, [self.best])
        for company in np.flatnonzero(~self.situation.partners).tolist():
            for line, resolved in enumerate(self.situation.resolved.lines):
                if resolved.owner == self.situation.resolved.companies[company]:
                    plan[line] = turns.alone[company].placed.get(line, [])
        plan = problem.narrow(plan)
        profit = problem.profit(plan) + problem.fixed_profit
        solution = replace(self.best.solution, plan=plan, profit=profit, bound=max(self.bound, profit))
        self.best = solved_turn(self.subproblem, problem, solution)

    def result(self) -> Result:
        """The best plan, priced again. Its time and evaluations are those of the round that found it."""
        found = result_of(self.situation, JOINT, [self.best], self._budget, self.solvers.seed)
        return replace(found, seconds=self._seconds)

    def as_given(self, issued: Plan) -> tuple[Turn, Result]:
        """The user's joint plan in place of the best one, with that one's bound, and a warning if it earns less."""
        found = self.result()
        given = priced_result(self.situation, JOINT, issued)
        if given.plan == found.plan:
            return self.best, found
        problem = self.problem
        best = self.best.solution
        plan = problem.narrow(issued)
        profit = given.profit or 0.0
        proven = best.proven and best_of(problem, [plan, best.plan]) is plan
        warnings = list(given.warnings)
        if best.profit > profit + problem.tolerance:
            warnings.append(
                f"The joint plan shown is the start. One that earns {best.profit - profit:,.2f} more turned up; solve "
                "can seek it."
            )
        status = found.status if proven else given.status
        bound = max(found.bound or profit, profit)
        gap = relative_gap(bound, profit, problem.tolerance)
        turn = solved_turn(self.subproblem, problem, replace(best, plan=plan, profit=profit, proven=proven))
        return turn, replace(given, status=status, bound=bound, gap=gap, warnings=tuple(warnings))
