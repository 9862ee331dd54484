"""The method `anneal`: one long cooling where the budget is tight, and else many short ones."""

import math
from functools import partial

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.limits import StopReason
from coopsched.evaluation.problem import Plan, Problem, encode
from coopsched.evaluation.rule.loads import typical_money
from coopsched.evaluation.solver import Solution
from coopsched.evaluation.work import WORK, work_in
from coopsched.heuristics.annealing.annealer import Annealer, fitted_temperature, progress
from coopsched.heuristics.annealing.coolings import Coolings
from coopsched.heuristics.annealing.decomposition import Decomposition, part_sizes
from coopsched.heuristics.annealing.memetic import memetic_search
from coopsched.heuristics.annealing.parameters import ANNEALING, MoveMix, Shape
from coopsched.heuristics.annealing.reassignment import Reassignment
from coopsched.heuristics.annealing.ruin import RuinAndRecreate, suits
from coopsched.heuristics.annealing.threads import Team, Threads


def anneal(problem: Problem, budget: Budget, seed: int, start: Plan, workers: int = 1) -> Solution:
    """A descent comes first, to which the temperature is fitted."""
    if stopped_by := budget.stopped_by():
        return Solution(start, problem.profit(start), "anneal", stopped_by)
    annealer = Annealer(problem, budget, seed)
    coolings = Coolings(annealer, encode(start), seed)
    with Threads(workers) as threads:
        (_ruin_and_recreate if suits(problem, coolings.best.chromosome) else _search)(coolings, threads)
    plan, stopped_by = problem.decode(*coolings.best.chromosome), annealer.stopped_by or StopReason.CONVERGED
    return Solution(plan, coolings.best.profit, "anneal", stopped_by, moves=annealer.move_counts())


def expected_moves(problem: Problem, budget: Budget, threads: int = 1, work: float = 0) -> float:
    """That the budget allows, if each takes this much work, or else the usual."""
    if not _is_timed(budget, threads):
        return budget.evaluations_left
    return work_in(budget.limits.seconds * threads) / (max(WORK.move, work) * WORK.step(problem.shop))


def _is_timed(budget: Budget, threads: int) -> bool:
    """The time limit plays no part where the evaluations may end first."""
    return budget.evaluations_left > work_in(budget.limits.seconds * threads) / WORK.least_move


def _ruin_and_recreate(coolings: Coolings, threads: Threads) -> None:
    """Each thread cools the best plan so far, again and again. A descent by single moves ends each round."""
    annealer, jobs, repeats = coolings.annealer, coolings.problem.job_count, 0
    searches = [RuinAndRecreate(coolings.problem, seed) for seed in coolings.rng.integers(2**32, size=threads.count)]
    while repeats < max(ANNEALING.fewest_repeats, jobs // 4) and not annealer.must_stop():
        earlier, own = coolings.best, coolings.budget.portion(0.99)
        for plan in threads.round(own, [partial(one.cool, earlier.chromosome) for one in searches]):
            annealer.begin(plan)
            annealer.cool(ANNEALING.descent_moves * jobs, 0.0, 0.0)
            coolings.collect()
        repeats = repeats + 1 if coolings.best.profit <= earlier.profit + coolings.problem.tolerance else 0


def _search(coolings: Coolings, threads: Threads) -> None:
    """No clock steers it, but for the temperature under a time limit. So a seed and an evaluation limit repeat it."""
    annealer, budget, problem = coolings.annealer, coolings.budget, coolings.problem
    jobs, timed = problem.job_count, _is_timed(budget, threads.count)
    sizes = part_sizes(problem, expected_moves(problem, budget, threads.count))
    in_parts = len(sizes) > 1 or (threads.count > 1 and jobs >= 2 * ANNEALING.parts.fewest_jobs)
    parts = Decomposition(annealer, sizes, threads, coolings.rng) if in_parts else None
    descent = min(ANNEALING.descent_moves * jobs, budget.evaluations_left / 4)
    if parts:
        parts.walk(descent, 0.0, at_once=True)
    else:
        annealer.cool(int(descent), 0.0, 0.0)
    coolings.collect()
    if annealer.must_stop():
        return
    coolings.fit_temperature()
    work = (parts.workers[0].learners[-1] if parts else annealer.learner).work_per_move
    moves = expected_moves(problem, budget, threads.count, work)
    many_lines = max(1, problem.line_count / annealer.parameters.memetic_lines)
    if moves < annealer.parameters.memetic_needs * (many_lines * jobs) ** 2:
        _cool_once(coolings, parts, moves)
        if not annealer.must_stop():
            _reheat(Team(coolings, threads))
        return
    if annealer.near.directed:  # there neither way wins every time
        first = min(ANNEALING.directed_fraction * moves, ANNEALING.directed_moves * jobs**2)
        own = budget.phase(first / moves if timed else ANNEALING.directed_fraction)
        annealer.budget = own if timed else own.at_most(evaluations=int(first))
        _cool_once(coolings, parts, first)
        annealer.budget, annealer.stopped_by, moves = budget, None, moves - first
    memetic_search(Team(coolings, threads), moves)


def _cool_once(coolings: Coolings, parts: Decomposition | None, moves: float) -> None:
    """Geometric cooling over the budget, or over most of it where reheating pays."""
    annealer, budget, jobs = coolings.annealer, coolings.budget, coolings.problem.job_count
    fraction = 1.0 if moves < ANNEALING.reheating_needs * jobs**2 else ANNEALING.cooling_fraction
    ample = moves * coolings.problem.line_count / (ANNEALING.heat_needs * jobs**2)
    heat = min(max(1, math.sqrt(ample)), annealer.heat) ** ANNEALING.single_heat
    hot, cold = (coolings.fitted * multiple for multiple in ANNEALING.long_cooling)
    long_lines = jobs > 2 * ANNEALING.long_line * coolings.problem.line_count
    hot *= max(heat, long_lines * min(moves / jobs / ANNEALING.ample_moves, ANNEALING.most_heat))
    cold = heat * min(cold, coolings.frozen)
    hot = max(hot, _melting(annealer) / heat)
    reassignment = Reassignment(coolings.problem) if annealer.shape is Shape.LIKE_LINES else None
    each = 1 + int(max(moves / ANNEALING.temperatures, min(moves / 30, ANNEALING.moves_per_temperature)))
    while not annealer.must_stop():
        done = progress(budget) / fraction
        if done >= 1 and fraction < 1:
            break
        quenched = done >= 0.97 or not cold
        temperature = cold * ANNEALING.quench if quenched else hot * (cold / hot) ** done**ANNEALING.lingering
        if parts:
            parts.walk(each, temperature, at_once=quenched, alone=done >= 0.985)
        else:
            annealer.cool(each, temperature, temperature)
        while (
            reassignment
            and reassignment.moves < ANNEALING.reassigning * budget.evaluations
            and not annealer.must_stop()
        ):
            if not reassignment.improve(annealer, coolings.rng):
                break
    coolings.collect()


def _melting(annealer: Annealer) -> float:
    """A temperature at which jobs change lines. The fitted one can be far lower, as it follows the smallest losses."""
    fitted = fitted_temperature(annealer.sample_losses(MoveMix(send=1)))
    return min(ANNEALING.melting * fitted, ANNEALING.most_melting * typical_money(annealer.problem.shop))


def _reheat(team: Team) -> None:
    """A large plan freezes with a flaw here and there. Reheat small parts of it, and keep what gains."""
    count = len(team.workers)
    while not team.leader.annealer.must_stop():
        team.run([_reheat_part] * (count if count == 1 else ANNEALING.reheats_per_round * count))


def _reheat_part(coolings: Coolings) -> None:
    coolings.reheat(coolings.best.chromosome, coolings.some_jobs(coolings.best.chromosome))
