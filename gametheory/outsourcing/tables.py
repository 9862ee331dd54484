"""The best plans of many sets of jobs at once, from one table over subsets."""

from collections.abc import Callable

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.compiled import Floats, Ints
from coopsched.evaluation.errors import TooLargeError
from coopsched.evaluation.problem import Plan, Problem
from coopsched.evaluation.rule.optimism import optimistic_anywhere
from coopsched.evaluation.ties import tie_rule
from coopsched.evaluation.work import WORK
from coopsched.exact.dp.subsets import MOST_LINE_JOBS, SubsetTables, expected_work, expected_work_for, size_limit
from coopsched.gametheory.outsourcing.strategies import Player
from coopsched.gametheory.regimes.situation import Situation
from coopsched.gametheory.regimes.turns import SolveCache, Subproblem, Turn

__all__ = ["MOST_LINE_JOBS", "expected_work", "expected_work_for", "size_limit"]


def at_home(situation: Situation, player: Player) -> Problem:
    """The problem of the jobs that a player may keep, on its own lines."""
    return situation.problem.cut(player.kept(player.forced), ~situation.problem.shop.lines["shared"])


def on_shared_lines(situation: Situation, jobs: list[int]) -> Problem:
    """The problem of some jobs on the shared lines."""
    return situation.problem.cut(np.array(jobs, int), situation.problem.shop.lines["shared"])


def sets_of(problem: Problem, player: Player) -> Ints:
    """The set of the problem's jobs that each of a player's masks sends."""
    bits = {job: 1 << at for at, job in enumerate(problem.job_ids.tolist())}
    return player.sums({job: bits.get(job, 0) for job in player.sendable})


def best_totals(problem: Problem, budget: Budget) -> Floats:
    """The best total of every set of the problem's jobs."""
    return SubsetTables(problem, budget, every_set=True).totals()


def kept_profits(situation: Situation, player: Player, budget: Budget) -> Floats:
    """What a player's kept and fixed jobs earn at best under each mask, less its tolls for the others."""
    problem = at_home(situation, player)
    profits: Floats = best_totals(problem, budget)[::-1][sets_of(problem, player)]
    profits = profits - player.sums(player.tolls) if player.tolls else profits
    return profits + float(situation.problem.fixed_profits[player.company])


def optimistic_sums(problem: Problem, player: Player) -> Floats:
    """The most that each mask's jobs earn, each by itself. The problem holds those that the player may send."""
    return player.sums(dict(zip(player.sendable, optimistic_anywhere(problem.shop, np.zeros(1))[0], strict=True)))


def proven_turn(proofs: SolveCache, subproblem: Subproblem, budget: Budget) -> Turn:
    """A subproblem's proven solution. It raises if the budget or the memory ends before the proof."""
    budget.spend(WORK.call)
    if not (turn := proofs.turn(subproblem, budget.portion(1), None)).solution.proven:
        del proofs.known[subproblem]
        budget.check()
        raise TooLargeError("a cell could not be proven")
    return turn


def ranked(problem: Problem, sets: Ints, budget: Budget) -> tuple[Floats, Callable[[int], Plan]]:
    """The scores of each set's best plan under the tie rule, and a function from a set to that plan."""
    every = len(sets) == 1 << problem.job_count
    found = SubsetTables(problem, budget, every_set=True, only=None if every else sets).rank(tie_rule(problem))
    chosen = found.chosen()
    return found.outcomes.scores[chosen[sets]], lambda jobs: found.plan(chosen[jobs])


def joint_profits(problem: Problem, sets: Ints, budget: Budget) -> dict[int, Floats]:
    """The profit of each company that has jobs here, in each set's best plan under the joint tie rule."""
    scores = ranked(problem, sets, budget)[0]
    present = [company for company in problem.prefers if company in problem.present]
    return dict(zip(present, [*scores.T[1:], scores[:, 0] - scores[:, 1:].sum(axis=1)], strict=False))
