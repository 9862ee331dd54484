"""One long cooling. Threads share it where the plan is large enough to divide, and else each runs its own."""

import math

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.limits import Interrupt, Limits
from coopsched.evaluation.rule.loads import typical_money
from coopsched.heuristics.annealing.annealer import progress
from coopsched.heuristics.annealing.decomposition import Decomposition
from coopsched.heuristics.annealing.local_search import LocalSearch
from coopsched.heuristics.annealing.parameters import MoveMix, Shape
from coopsched.heuristics.annealing.reassignment import Reassignment
from coopsched.heuristics.annealing.threads import Threads

CALL_MOVES = 3000  # in a call of the kernel, so that the Python around it takes little of the time


def cool_long(search: LocalSearch, parts: Decomposition | None, threads: Threads, moves: float) -> None:
    """Cool over the whole budget, which allows about this many moves on all threads together."""
    if threads.count == 1 or (parts and parts.threads is threads):
        _cool(search, parts, moves)
        return
    annealer = search.annealer
    budget = annealer.budget
    left = budget.evaluations_left
    each = left // threads.count if math.isfinite(left) else left
    halt = Interrupt()
    helpers = [
        search.helper(Budget(Limits(budget.seconds_left, each), interrupt=halt)) for _ in range(threads.count - 1)
    ]
    running = []
    for helper in helpers:
        helper.annealer.begin(search.best.chromosome)
        own_parts = parts and Decomposition(helper.annealer, parts.sizes, parts.threads, helper.rng)
        running.append(threads.submit(_cool, helper, own_parts, moves / threads.count))
    if math.isfinite(left):
        annealer.budget = budget.with_limits(evaluations=budget.limits.evaluations - each * len(helpers))
    try:
        _cool(search, parts, moves / threads.count)
    finally:
        if annealer.budget.used < 1:  # it has met a target, or was interrupted
            halt.request()
    annealer.budget = budget
    for helper, one in zip(helpers, running, strict=True):
        one.result()
        budget.count(helper.annealer.budget.recorder.work, helper.annealer.budget.evaluations)
        search.offer(helper.best)


def _cool(search: LocalSearch, parts: Decomposition | None, moves: float) -> None:
    """Cool over the annealer's whole budget, which allows it about this many moves."""
    annealer = search.annealer
    budget = search.annealer.budget
    parameters = search.annealer.parameters
    hot = _first_temperature(search, moves)
    cold = search.fitted * parameters.long_cooling[1]
    reassignment = Reassignment(search.problem) if annealer.shape is Shape.LIKE_LINES else None
    each = 1 + int(max(moves / parameters.temperatures, min(moves / 30, CALL_MOVES)))
    while not annealer.must_stop():
        done = progress(budget)
        quenched = done >= 0.97 or not cold
        temperature = cold * parameters.quench if quenched else hot * (cold / hot) ** done**parameters.lingering
        if parts:
            parts.walk(each, temperature, at_once=quenched, alone=done >= 0.985)
        else:
            annealer.cool(each, temperature, temperature)
        while reassignment and reassignment.moves < parameters.reassigning * budget.evaluations:
            if annealer.must_stop() or not reassignment.improve(annealer, search.rng):
                break
    search.collect()


def _first_temperature(search: LocalSearch, moves: float) -> float:
    """Choose where a long cooling of about this many moves begins."""
    problem = search.problem
    parameters = search.annealer.parameters
    hot = search.fitted * parameters.long_cooling[0]
    # Without setups, more heat only scatters the jobs' slack, which a long line does not win back.
    if search.annealer.near.has_setups and problem.job_count > 2 * parameters.long_line * problem.line_count:
        hot *= min(max(1, moves / problem.job_count / parameters.ample_moves), parameters.most_heat)
    # The fitted temperature follows the smallest losses, so it can be far too low for jobs to change lines.
    relocating = parameters.relocation_heat * search.annealer.fit_temperature(MoveMix(relocate=1))
    hot = max(hot, min(relocating, parameters.most_relocation_heat * typical_money(problem.shop)))
    if parameters.resumes:
        hot *= min(1, moves / problem.job_count / parameters.melting_moves) ** 0.25
    return max(hot, search.fitted * parameters.long_cooling[1])
