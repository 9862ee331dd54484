"""Annealing by parts: windows of time on all lines, or groups of lines.

A pass takes each part once, the latest first, so that each one's suffix follows from the part before at little cost.
Threads take stretches of a pass. Groups of lines do not affect each other. Where two threads' windows meet, each line's
job stays in place, and the earlier thread may hardly delay it. That place moves from pass to pass.
"""

from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.compiled import Bools, Floats
from coopsched.evaluation.problem import Chromosome, Problem
from coopsched.heuristics.annealing.annealer import Annealer
from coopsched.heuristics.annealing.learning import Learner
from coopsched.heuristics.annealing.metropolis import new_walk
from coopsched.heuristics.annealing.moves.selection import draw_among
from coopsched.heuristics.annealing.parameters import PartParameters
from coopsched.heuristics.annealing.parts import list_jobs, tabulate_suffixes, take_part
from coopsched.heuristics.annealing.recombination import start_times
from coopsched.heuristics.annealing.state import load
from coopsched.heuristics.annealing.suffixes import resist_delay
from coopsched.heuristics.annealing.threads import Threads


def part_sizes(problem: Problem, moves: float, parameters: PartParameters) -> list[int]:
    """Return the sizes of parts in jobs, smallest first, for about this many moves. The last is the whole plan."""
    jobs = problem.job_count
    lines = int(problem.real_lines.sum())
    sizes = []
    size = max(parameters.fewest_jobs, parameters.jobs_per_line * lines)
    if parameters.fewest_passes * parameters.fewest_moves * jobs / size > moves:
        size *= parameters.growth
    while 2.5 * size <= jobs:
        sizes.append(size)
        size *= parameters.growth
    return [*sizes, jobs]


def _has_groups(problem: Problem, count: int, parameters: PartParameters) -> bool:
    """Tell whether the lines make so many groups. With few shared lines in each, companies could not batch together."""
    least = parameters.lines_per_group * count
    return problem.line_count >= least and not 0 < problem.shop.lines["shared"].sum() < least


def divides(problem: Problem, size: int, count: int, parameters: PartParameters) -> bool:
    """Tell whether so many threads gain by dividing a plan, whose smallest parts have this size."""
    jobs = problem.job_count
    if size < jobs:
        return jobs >= parameters.windows_per_thread * count * size
    return jobs >= 2 * count * parameters.fewest_jobs and _has_groups(problem, count, parameters)


class _Part(NamedTuple):
    """A window of time on some lines."""

    places: slice  # in the order of the pass
    lines: Bools | None  # None for all


class _Pass(NamedTuple):
    """What the threads share during one pass over the plan."""

    plan: Chromosome  # in the order of the parts
    outcome: Chromosome  # threads write their own parts
    level: int  # of the parts' size
    moves: float  # for each thread
    temperature: float


class _Worker:
    """One thread's walk, with a learner for each size of parts."""

    def __init__(self, annealer: Annealer, levels: int, seed: int) -> None:
        self.shop = annealer.problem.shop
        self.whole = annealer.walk.state
        self.walk = new_walk(annealer.problem, seed, annealer.near.nearest, annealer.parameters.moves)
        self.walk.best.scores[0] = np.inf  # no plan of a part is kept as the best
        self.learners = [Learner(annealer.learner.prior, annealer.parameters.learning) for _ in range(levels)]

    def anneal(self, task: _Pass, parts: list[_Part], budget: Budget) -> None:
        """Anneal these parts, the latest first, and write them into the outcome of the pass."""
        shop = self.shop
        whole = self.whole
        state = self.walk.state
        (order, locations) = task.plan
        lines = locations[order]
        learner = self.learners[task.level]
        count = len(whole.counts)
        reached = None
        self.walk.use(learner.mix)
        moves_per_job = task.moves / max(1, sum(part.places.stop - part.places.start for part in parts))
        for places, allowed in reversed(parts):
            if budget.stopped_by():
                return
            if places.stop != reached:
                before = np.bincount(lines[: places.stop], minlength=count)
                suffixes = np.zeros_like(state.suffixes)
                if allowed is None:
                    tabulate_suffixes(shop, whole, before, suffixes)
                    resist_delay(suffixes, task.temperature)
            else:
                tabulate_suffixes(shop, state, np.zeros_like(before), suffixes)
            jobs = order[places]
            sizes = np.bincount(lines[places], minlength=count)
            reached = places.start
            state.suffixes[:] = suffixes
            before = before - sizes
            take_part(shop, whole, state, before, sizes)
            draw_among(shop, self.walk.sampler, np.bincount(jobs, minlength=len(order)) > 0)
            self.walk.sampler.is_open[:] = True if allowed is None else allowed
            moves = 1 + int(moves_per_job * len(jobs))
            while moves and not budget.stopped_by():
                moves -= learner.try_moves(shop, self.walk, jobs, moves, task.temperature, 1.0, budget)
            list_jobs(state, task.outcome.order[places], task.outcome.locations)


class Decomposition:
    """A search that moves an annealer's plan on by passes, with parts of each size in turn."""

    def __init__(self, annealer: Annealer, sizes: list[int], threads: Threads, rng: np.random.Generator) -> None:
        self.annealer = annealer
        self.problem = annealer.problem
        self.threads = threads
        self.rng = rng
        self.sizes = sizes
        self.parameters = annealer.parameters.parts
        self.workers = [_Worker(annealer, len(self.sizes), seed) for seed in rng.integers(2**32, size=threads.count)]
        annealer.helpers += [worker.walk.tallies for worker in self.workers]
        self.figures = np.zeros((len(self.sizes), 2))  # for each size, the recent work and the changes taken
        self.credits = np.zeros(len(self.sizes))  # the moves that each size has saved up

    def walk(self, moves: float, temperature: float, at_once: bool = False, alone: bool = False) -> None:
        """Do about as much work as this many moves in the smallest parts. If `alone`, windows are not shared out.

        Unless `at_once`, a size waits until it has earned enough moves to be worth a pass.
        """
        works = np.array([learner.work_per_move for learner in self.workers[0].learners])
        self.credits += moves * self._shares() * works[0] / works
        for level in reversed(range(len(self.sizes))):
            least = self.parameters.fewest_moves * max(self.problem.job_count / self.sizes[level], self.threads.count)
            if (at_once or self.credits[level] >= min(least, 8 * moves)) and not self.annealer.must_stop():
                before = self._tally()
                self._pass(level, self.credits[level], temperature, alone)
                self.figures[level] = (
                    self.annealer.parameters.learning.memory * self.figures[level] + self._tally() - before
                )
                self.credits[level] = 0

    def _tally(self) -> Floats:
        tallies = np.concatenate([worker.walk.tallies for worker in self.workers])
        return np.array([tallies["work"].sum(), tallies["moved"].sum()])

    def _shares(self) -> Floats:
        """Return each size's share of the work, which grows with how far its moves have changed the profit."""
        moved = self.figures[:, 1] / (1 + self.figures[:, 0])
        shares = (moved / (moved.max() or 1) + 1e-9) ** self.annealer.parameters.learning.power
        shares = np.maximum(shares / shares.sum(), self.parameters.least_share)
        return np.asarray(shares / shares.sum())

    def _pass(self, level: int, moves: float, temperature: float, alone: bool) -> None:
        count = self.threads.count
        size = self.sizes[level]
        jobs = self.problem.job_count
        plan = self._in_order_of_time()
        grouped = count > 1 and _has_groups(self.problem, count, self.parameters)
        # Windows lose less by a cut in time than by one between lines, and a whole plan the other way round.
        if grouped and (alone or jobs < 2 * count * size):
            plan, shares = self._by_lines(plan, size, count)
        else:
            shares = self._by_time(plan, size, 1 if alone else count)
        # Parts are cut from the order, in which declined jobs, and jobs whose starts round alike, have new places.
        load(self.problem.shop, self.annealer.walk.state, *plan, True)
        task = _Pass(plan, Chromosome(*map(np.copy, plan)), level, moves / len(shares), temperature)
        tasks = [partial(worker.anneal, task, parts) for worker, parts in zip(self.workers, shares, strict=False)]
        self.threads.round(self.annealer.budget, tasks)
        self.annealer.go_to(task.outcome)

    def _in_order_of_time(self) -> Chromosome:
        """Return the plan in the order of time. A declined job gets some time from its release to its due time."""
        starts, locations = start_times(self.problem, self.annealer.walk.state)
        jobs = self.problem.shop.jobs
        declined = ~self.problem.real_lines[locations]
        latest = np.minimum(jobs["due"][declined], starts.max())
        starts[declined] += self.rng.random(len(latest)) * (latest - starts[declined]).clip(0)
        return Chromosome(np.argsort(starts, kind="stable"), locations)

    def _by_time(self, plan: Chromosome, size: int, count: int) -> list[list[_Part]]:
        """Cut each thread's windows. The first thread has both ends, so that the threads meet anywhere.

        The jobs that stay in place are brought forward in the plan's order.
        """
        jobs = self.problem.job_count
        shares = [list[_Part]() for _ in range(count)]
        offset = self.rng.random() * (count > 1)
        meetings = np.append(0, (np.arange(count + 1) + offset).clip(0, count) * jobs / count).astype(int)
        for at, (first, stop) in enumerate(pairwise(meetings.tolist())):
            if 0 < first < stop:
                stretch = plan.order[first:stop]
                staying = np.unique(plan.locations[stretch], return_index=True)[1]
                stretch[:] = np.concatenate([stretch[staying], np.delete(stretch, staying)])
                first += len(staying)
            shares[at % count] += self._windows(first, stop, size, None)
        return shares

    def _by_lines(self, plan: Chromosome, size: int, count: int) -> tuple[Chromosome, list[list[_Part]]]:
        """Cut each thread's windows on its group of lines. Shared lines are dealt out evenly, and then the others.

        Every thread may decline jobs. A declined job goes to the thread that has its own line.
        """
        problem = self.problem
        shared = self.problem.shop.lines["shared"]
        lines = self.rng.permutation(problem.line_count)
        groups = np.empty(problem.line_count, int)
        groups[lines[np.argsort(shared[lines], kind="stable")]] = np.arange(len(lines)) % count
        places = plan.locations.copy()
        declined = ~problem.real_lines[plan.locations]
        places[declined] = (problem.shop.allowed[declined] & ~shared).argmax(axis=1)
        order = plan.order[np.argsort(groups[places[plan.order]], kind="stable")]
        cuts = enumerate(pairwise(np.searchsorted(groups[places[order]], np.arange(count + 1)).tolist()))
        size = size if size == len(order) else max(1, size // count)
        windows = [self._windows(*cut, size, (groups == at) | ~problem.real_lines) for at, cut in cuts]
        return Chromosome(order, plan.locations), windows

    def _windows(self, first: int, stop: int, size: int, lines: Bools | None) -> list[_Part]:
        whole = size == self.problem.job_count
        inner = () if whole else range(first + int(self.rng.integers(1, size + 1)), stop, size)
        return [_Part(slice(*cut), lines) for cut in pairwise([first, *inner, stop]) if cut[0] < cut[1]]
