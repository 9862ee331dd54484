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
from coopsched.evaluation.compiled import Bools, Floats, Ints
from coopsched.evaluation.problem import Chromosome, Problem
from coopsched.heuristics.annealing.annealer import Annealer
from coopsched.heuristics.annealing.learning import Learner
from coopsched.heuristics.annealing.metropolis import new_walk
from coopsched.heuristics.annealing.moves.selection import among_jobs, among_lines
from coopsched.heuristics.annealing.parameters import ANNEALING
from coopsched.heuristics.annealing.parts import list_jobs, tabulate_suffixes, take_part
from coopsched.heuristics.annealing.recombination import start_times
from coopsched.heuristics.annealing.state import load
from coopsched.heuristics.annealing.suffixes import resist_delay
from coopsched.heuristics.annealing.threads import Threads

PARTS = ANNEALING.parts


def part_sizes(problem: Problem, moves: float) -> list[int]:
    """In jobs, the smallest first, for a search of about this many moves. The last is the whole plan."""
    jobs, lines, sizes = problem.job_count, int(problem.real_lines.sum()), []
    size = max(PARTS.fewest_jobs, PARTS.jobs_per_line * lines)
    if PARTS.fewest_passes * PARTS.fewest_moves * jobs / size > moves:
        size *= PARTS.growth
    while 2.5 * size <= jobs:
        sizes.append(size)
        size *= PARTS.growth
    return [*sizes, jobs]


class _Part(NamedTuple):
    places: slice  # in the order of the pass
    lines: Bools | None  # None for all


class _Pass(NamedTuple):
    plan: Chromosome  # in the order of the parts
    outcome: Chromosome  # threads write their own parts
    level: int  # of the parts' size
    moves: float  # for each thread
    temperature: float


class _Worker:
    def __init__(self, annealer: Annealer, levels: int, seed: int) -> None:
        self.shop, self.whole = annealer.problem.shop, annealer.walk.state
        self.walk = new_walk(annealer.problem, seed, annealer.near.nearest)
        self.walk.best.scores[0] = np.inf  # a part has no incumbent
        self.learners, self.on_all_lines = [Learner(annealer.learner.prior) for _ in range(levels)], True

    def anneal(self, task: _Pass, parts: list[_Part], budget: Budget) -> None:
        shop, whole, state, (order, locations) = self.shop, self.whole, self.walk.state, task.plan
        lines, learner, count, reached = locations[order], self.learners[task.level], len(whole.counts), None
        self.walk.use(learner.mix)
        moves_per_job = task.moves / max(1, sum(part.places.stop - part.places.start for part in parts))
        for places, allowed in reversed(parts):
            if budget.stopped_by():
                return
            if places.stop != reached:
                before, suffixes = np.bincount(lines[: places.stop], minlength=count), np.zeros_like(state.suffixes)
                if allowed is None:
                    tabulate_suffixes(shop, whole, before, suffixes)
                    resist_delay(suffixes, task.temperature)
            else:
                tabulate_suffixes(shop, state, np.zeros_like(before), suffixes)
            jobs, sizes, reached = order[places], np.bincount(lines[places], minlength=count), places.start
            state.suffixes[:], before = suffixes, before - sizes
            take_part(shop, whole, state, before, sizes)
            self._draw_among(jobs, allowed)
            moves = 1 + int(moves_per_job * len(jobs))
            while moves and not budget.stopped_by():
                moves -= learner.try_moves(shop, self.walk, jobs, moves, task.temperature, 1.0, budget)
            list_jobs(state, task.outcome.order[places], task.outcome.locations)

    def _draw_among(self, jobs: Ints, lines: Bools | None) -> None:
        sampler = among_jobs(self.walk.sampler, self.shop, jobs)
        if lines is not None:
            sampler = among_lines(sampler, self.shop, self.shop.allowed[jobs] & lines, jobs)
        elif not self.on_all_lines:
            sampler = among_lines(sampler, self.shop, self.shop.allowed, np.arange(len(self.shop.jobs)))
        self.walk, self.on_all_lines = self.walk._replace(sampler=sampler), lines is None


class Decomposition:
    """Moves an annealer's plan on by passes, with parts of each size in turn."""

    def __init__(self, annealer: Annealer, sizes: list[int], threads: Threads, rng: np.random.Generator) -> None:
        self.annealer, self.problem, self.threads, self.rng = annealer, annealer.problem, threads, rng
        self.sizes = sizes
        self.workers = [_Worker(annealer, len(self.sizes), seed) for seed in rng.integers(2**32, size=threads.count)]
        annealer.helpers += [worker.walk.tallies for worker in self.workers]
        self.figures = np.zeros((len(self.sizes), 3))  # by level: recent work, changes taken, and net gain
        self.credits = np.zeros(len(self.sizes))  # in moves

    def walk(self, moves: float, temperature: float, at_once: bool = False, alone: bool = False) -> None:
        """About as much work as this many moves in the smallest parts. If `alone`, windows are not shared out.

        Unless `at_once`, a size waits until it has earned enough moves to be worth a pass.
        """
        works = np.array([learner.work_per_move for learner in self.workers[0].learners])
        self.credits += moves * self._shares() * works[0] / works
        for level in reversed(range(len(self.sizes))):
            jobs = self.problem.job_count
            least = max(PARTS.fewest_moves * max(jobs / self.sizes[level], self.threads.count), PARTS.pass_moves * jobs)
            if (at_once or self.credits[level] >= min(least, 8 * moves)) and not self.annealer.must_stop():
                before = self._tally()
                self._pass(level, self.credits[level], temperature, alone)
                self.figures[level] = PARTS.memory * self.figures[level] + self._tally() - before
                self.credits[level] = 0

    def _tally(self) -> Floats:
        tallies = np.concatenate([worker.walk.tallies for worker in self.workers])
        return np.array([tallies["work"].sum(), tallies["moved"].sum(), self.annealer.profit])

    def _shares(self) -> Floats:
        """Of the work. Small parts move the profit more, but often only large ones make headway."""
        moved, gained = (self.figures[:, 1:] / (1 + self.figures[:, :1])).clip(0).T
        shares = np.sqrt(moved / (moved.max() or 1) + 1e-9) * (1 + PARTS.gain_weight * gained / (gained.max() or 1))
        shares = np.maximum(shares / shares.sum(), PARTS.least_share)
        return np.asarray(shares / shares.sum())

    def _pass(self, level: int, moves: float, temperature: float, alone: bool) -> None:
        count, size, jobs = self.threads.count, self.sizes[level], self.problem.job_count
        plan = self._in_order_of_time()
        grouped = count > 1 and self.problem.line_count >= PARTS.lines_per_group * count
        short = jobs < PARTS.fewest_per_line * count * self.problem.line_count
        if grouped and (short or alone or self.rng.random() * PARTS.ample_group * count < self.problem.line_count):
            plan, shares = self._by_lines(plan, size, count)
        else:
            shares = self._by_time(plan, size, 1 if alone else count)
        # Parts are cut from the order, in which declined jobs, and jobs whose starts round alike, have new places.
        load(self.problem.shop, self.annealer.walk.state, *plan)
        task = _Pass(plan, Chromosome(*map(np.copy, plan)), level, moves / len(shares), temperature)
        tasks = [partial(worker.anneal, task, parts) for worker, parts in zip(self.workers, shares, strict=False)]
        self.threads.round(self.annealer.budget, tasks)
        self.annealer.go_to(task.outcome)

    def _in_order_of_time(self) -> Chromosome:
        """A declined job is offered at some time from its release to its due time."""
        starts, locations = start_times(self.problem, self.annealer.walk.state)
        jobs, declined = self.problem.shop.jobs, ~self.problem.real_lines[locations]
        latest = np.minimum(jobs["due"][declined], starts.max())
        starts[declined] += self.rng.random(len(latest)) * (latest - starts[declined]).clip(0)
        return Chromosome(np.argsort(starts, kind="stable"), locations)

    def _by_time(self, plan: Chromosome, size: int, count: int) -> list[list[_Part]]:
        """Each thread's windows. The first thread has both ends, so that the threads meet anywhere.

        The jobs that stay in place are brought forward in the plan's order.
        """
        jobs, shares = self.problem.job_count, [list[_Part]() for _ in range(count)]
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
        """Each thread's windows on its group of lines. The shared lines are dealt out evenly, and then the others.

        Every thread may decline jobs. A declined job goes to the thread that has its own line.
        """
        problem, shared = self.problem, self.problem.shop.lines["shared"]
        lines, groups = self.rng.permutation(problem.line_count), np.empty(problem.line_count, int)
        groups[lines[np.argsort(shared[lines], kind="stable")]] = np.arange(len(lines)) % count
        places, declined = plan.locations.copy(), ~problem.real_lines[plan.locations]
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
