"""The method `anneal`: one long cooling where the budget is tight, and else many short ones."""

from collections.abc import Sequence
from functools import partial

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.limits import StopReason
from coopsched.evaluation.problem import Plan, Problem, encode
from coopsched.evaluation.solver import Solution
from coopsched.evaluation.work import WORK, work_in
from coopsched.heuristics.annealing.annealer import Annealer
from coopsched.heuristics.annealing.cooling import cool_long
from coopsched.heuristics.annealing.decomposition import Decomposition, divides, part_sizes
from coopsched.heuristics.annealing.local_search import LocalSearch
from coopsched.heuristics.annealing.memetic import memetic_search
from coopsched.heuristics.annealing.overruns import OverrunSearch, deadlines_bind
from coopsched.heuristics.annealing.parameters import DEFAULT_PARAMETERS, AnnealingParameters
from coopsched.heuristics.annealing.ruin import RuinAndRecreate, suits
from coopsched.heuristics.annealing.threads import SearchPool, Threads


def anneal(
    problem: Problem,
    budget: Budget,
    seed: int,
    start: Plan,
    workers: int = 1,
    parameters: AnnealingParameters = DEFAULT_PARAMETERS,
) -> Solution:
    """Improve a plan by simulated annealing, on as many threads as there are `workers`."""
    if stopped_by := budget.stopped_by():
        return Solution(start, problem.profit(start), "anneal", stopped_by)
    annealer = Annealer(problem, budget, seed, parameters)
    search = LocalSearch(annealer, encode(start), seed)
    with Threads(workers) as threads:
        seeds = range(seed + 1, seed + 1 + workers)
        if suits(problem, search.best.chromosome, annealer.near, parameters.ruin):
            _cool_repeatedly(search, threads, [RuinAndRecreate(problem, one, parameters.ruin) for one in seeds])
        elif deadlines_bind(problem, search.best.chromosome):
            _cool_repeatedly(search, threads, [OverrunSearch(annealer, one) for one in seeds])
        else:
            _anneal_by_moves(search, threads)
    plan = problem.decode(*search.best.chromosome)
    stopped_by = annealer.stopped_by or StopReason.CONVERGED
    return Solution(plan, search.best.profit, "anneal", stopped_by, moves=annealer.move_counts())


def expected_moves(problem: Problem, budget: Budget, threads: int = 1, work: float = 0) -> float:
    """Estimate how many moves the budget allows, if each takes this much work and at least the usual."""
    if not _is_timed(budget, threads):
        return budget.evaluations_left
    return work_in(budget.limits.seconds * threads) / (max(WORK.move, work) * WORK.step(problem.shop))


def _is_timed(budget: Budget, threads: int) -> bool:
    """Tell whether the time is sure to end before the evaluations do."""
    return budget.evaluations_left > work_in(budget.limits.seconds * threads) / WORK.least_move


def _cool_repeatedly(
    search: LocalSearch, threads: Threads, searches: Sequence[RuinAndRecreate | OverrunSearch]
) -> None:
    """Let each thread cool the best plan so far, again and again. A descent by single moves ends each round."""
    annealer = search.annealer
    problem = search.problem
    parameters = search.annealer.parameters
    repeats = 0
    while repeats < max(parameters.fewest_repeats, problem.job_count // 4) and not annealer.must_stop():
        earlier = search.best
        tasks = [partial(one.cool, earlier.chromosome) for one in searches]
        for plan in threads.round(annealer.budget.portion(0.99), tasks):
            annealer.begin(plan)
            annealer.cool(parameters.descent_moves * problem.job_count, 0.0, 0.0)
            search.collect()
        repeats = repeats + 1 if search.best.profit <= earlier.profit + problem.tolerance else 0


def _anneal_by_moves(search: LocalSearch, threads: Threads) -> None:
    """Descend, fit the temperature, and then run one long cooling or a memetic search.

    The clock steers only the temperature under a time limit, so a seed and a limit of evaluations repeat the search.
    """
    annealer = search.annealer
    problem = search.problem
    parameters = search.annealer.parameters
    budget = annealer.budget
    jobs = problem.job_count
    sizes = part_sizes(problem, expected_moves(problem, budget, threads.count), parameters.parts)
    descent = min(parameters.descent_moves * jobs, budget.evaluations_left / 4)
    shared = threads.count > 1 and divides(problem, sizes[0], threads.count, parameters.parts)
    if len(sizes) > 1 or shared:
        parts = Decomposition(annealer, sizes, threads if shared else Threads(1), search.rng)
        parts.walk(descent, 0.0, at_once=True)
        learner = parts.workers[0].learners[-1]
    else:
        parts = None
        annealer.cool(int(descent), 0.0, 0.0)
        learner = annealer.learner
    search.collect()
    if annealer.must_stop():
        return
    search.fitted = annealer.fit_temperature()
    moves = expected_moves(problem, budget, threads.count, learner.work_per_move)
    most_lines, most_jobs = annealer.shape_parameters.memetic_size
    excess = max(1, problem.line_count / most_lines, jobs / most_jobs)
    if moves < annealer.shape_parameters.memetic_needs * (excess * jobs) ** 2:
        cool_long(search, parts, threads, moves)
        return
    # A population alone can end far below one long cooling, and nothing tells beforehand where.
    first = min(parameters.first_fraction * moves, parameters.first_moves * jobs**2)
    if _is_timed(budget, threads.count):
        annealer.budget = budget.phase(first / moves)
    else:
        annealer.budget = budget.phase(parameters.first_fraction).at_most(evaluations=int(first))
    cool_long(search, parts, threads, first)
    annealer.budget = budget
    annealer.stopped_by = None
    memetic_search(SearchPool(search, threads), moves - first)
