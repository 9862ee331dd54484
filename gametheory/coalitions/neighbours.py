"""The game of runs: only neighbours in the booking order can plan as one (Myerson, 1977, on a line graph).

Searched worths are large, and shares are small differences between them. Each run therefore starts from the plans of
the runs within it, so that their errors are shared, and cancel.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import cycle, islice

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.compiled import Bools, Floats
from coopsched.evaluation.problem import Plan, Problem
from coopsched.evaluation.solver import ListSolver, Solution
from coopsched.evaluation.work import WORK
from coopsched.gametheory.coalitions.sharing import Sharing, Worth, allocation, with_nucleolus
from coopsched.gametheory.coalitions.values import nucleolus, shapley_of_runs
from coopsched.gametheory.regimes.booking import NO_BOOKING
from coopsched.gametheory.regimes.regime import SEQUENTIAL
from coopsched.gametheory.regimes.situation import Situation
from coopsched.gametheory.regimes.turns import Turn, merged, solved_turn, timetable_of

Run = tuple[int, int]  # its first company's turn, and its length


@dataclass(frozen=True)
class RunParameters:
    """The tuned settings."""

    fewest_moves: int = 400
    """For each job of a run. Longer runs are left out before the others get fewer."""
    end_weight: float = 0.1
    """A run that begins or ends the order weighs far more in the shares, and gets this much more for each company."""
    deciding: int = 6
    """How many of them are searched again in a round."""
    moves_again: tuple[int, ...] = (150, 400)
    """For each job, by round: so few that a search mends its start, and does not melt it."""
    patience: float = 0.5
    """Rounds for each job of the instance, without a better plan."""


RUNS = RunParameters()


class Runs:
    """`worths[first, length]` holds for the runs up to the `longest`, and for the whole."""

    def __init__(self, situation: Situation, apart: Sequence[Turn], joint: Turn) -> None:
        self.situation, self.count, self.longest, self.joint = situation, len(situation.order), 1, joint
        self.whole, self.bookings = (0, self.count), [NO_BOOKING, *(turn.booking for turn in apart)]
        self.worths, self.proven = np.zeros((self.count + 1,) * 2), np.zeros((self.count + 1,) * 2, bool)
        given = {(first, 1): turn for first, turn in enumerate(apart)} | {self.whole: joint}
        self.plans = {run: turn.timetable for run, turn in given.items()}
        for run, turn in given.items():
            self._note_worth(run, turn.solution)

    def _note(self, run: Run, problem: Problem, solution: Solution) -> None:
        self.plans[run] = timetable_of(problem, solution.plan)
        self._note_worth(run, solution)

    def _note_worth(self, run: Run, solution: Solution) -> None:
        self.worths[run] = solution.profit
        self.proven[run] = solution.proven and (run[0] == 0 or self.proven[run[0] - 1, 1])

    def _problem(self, run: Run) -> Problem:
        subproblem = SEQUENTIAL.subproblem(
            self.situation, self.situation.order[run[0] : sum(run)], self.bookings[run[0]]
        )
        return replace(subproblem.of(self.situation.problem), frees_lines=False)  # tied plans have the same worth

    def _start(self, problem: Problem, run: Run, source: Run) -> Plan:
        """From another run's plan. The companies that it lacks keep their sequential ones."""
        lacking = set(range(run[0], sum(run))) - set(range(source[0], sum(source)))
        return merged(problem, self.plans[source], *(self.plans[turn, 1] for turn in lacking))

    def solve(self, pooled: ListSolver, budget: Budget, first_share: float, improves_joint: bool) -> None:
        """Length by length, as far as the budget goes. With `improves_joint`, a better joint plan is taken."""
        sizes = np.cumsum([0, *(len(self.situation.jobs_of([company])) for company in self.situation.order)])
        jobs = [sizes[length:] - sizes[:-length] for length in range(2, self.count)]
        overheads = np.array([len(own) * WORK.run + own.sum() * WORK.solve_per_job for own in jobs])
        first_pass = budget
        if jobs and not self.proven[self.whole]:
            moves = RUNS.fewest_moves * np.cumsum([own.sum() for own in jobs])
            work = np.cumsum(overheads) + WORK.move * moves / pooled.cores
            needed = np.maximum(work / (budget.work_in_time + 1), moves / (budget.evaluations_left + 1e-9))
            jobs, first_pass = jobs[: (needed <= 1).sum()], budget.portion(np.clip(needed[-1], first_share, 1))
        weights = [own + 1.0 for own in jobs]
        for own in weights:
            own[[0, -1]] *= 1 + RUNS.end_weight * self.count
        for at, own in enumerate(weights):
            if budget.expired() or overheads[at] > 2 * budget.work_in_time:
                return
            self._lengthen(pooled, own, first_pass.portion(own.sum() / sum(later.sum() for later in weights[at:])))
        if self.longest == self.count - 1 > 1 and not self.proven[self.whole]:
            self._search_again(pooled, budget, improves_joint)

    def _lengthen(self, pooled: ListSolver, weights: Floats, budget: Budget) -> None:
        length = self.longest + 1
        budget.progress.begin(f"runs of {length} neighbours")
        runs = [(first, length) for first in range(len(weights))]
        problems, starts = [self._problem(run) for run in runs], []
        for run, problem in zip(runs, problems, strict=True):
            # With the last, each member keeps to its own plan.
            sources = (run[0], length - 1), (run[0] + 1, length - 1), self.whole, (run[0], 1)
            starts.append(max((self._start(problem, run, source) for source in sources), key=problem.profit))
        for run, problem, solution in zip(runs, problems, pooled(problems, budget, starts, weights), strict=True):
            self._note(run, problem, solution)
        self.longest = length

    def _search_again(self, pooled: ListSolver, budget: Budget, improves_joint: bool) -> None:
        """The runs that gain most by leaving, and the whole, mend each other's plans until none gains by it."""
        idle, problem_of = 0, cache(self._problem)
        for done, moves in enumerate(cycle(RUNS.moves_again)):
            if (
                idle > RUNS.patience * self.situation.problem.job_count
                or budget.stopped_by()
                or not (deciding := self._deciding())
            ):
                return
            budget.progress.begin("the runs that decide")
            pairs = [(run, source) for run in deciding for source in (self.whole, self._beside(run, done))]
            pairs += [(self.whole, run) for run in [*deciding, self.whole] if improves_joint]
            problems = [problem_of(run) for run, _ in pairs]
            starts = [self._start(problem, *pair) for problem, pair in zip(problems, pairs, strict=True)]
            sizes = np.array([problem.job_count + 1.0 for problem in problems])
            own, idle = budget.portion(1).at_most(evaluations=moves * sizes.sum()), idle + 1
            solutions = pooled.again(done + 1)(problems, own, starts, sizes)
            for (run, _), problem, solution in zip(pairs, problems, solutions, strict=True):
                if solution.profit > self.worths[run] + problem.tolerance:
                    self._take(run, problem, solution)
                    idle = 0

    def _beside(self, run: Run, turn: int) -> Run:
        """Itself, and the runs with one company more or less, by turns."""
        first, length = run
        near = [run, (first, length - 1), (first + 1, length - 1), (first, length + 1), (first - 1, length + 1)]
        known = [other for other in near if other in self.plans and other != self.whole]
        return known[turn % len(known)]

    def _take(self, run: Run, problem: Problem, solution: Solution) -> None:
        if run == self.whole:
            solution = replace(solution, proven=False, bound=None)  # it knew nothing of the joint tie rule
            self.joint = solved_turn(self.joint.subproblem, problem, solution)
        self._note(run, problem, solution)

    def _deciding(self) -> list[Run]:
        runs, members = self._listed(self.count)
        worths = self.worths[tuple(np.array(runs).T)]
        excesses = worths - members @ nucleolus(members, worths, rational=False).shares
        searched = (runs[at] for at in np.argsort(-excesses, kind="stable") if not self.proven[runs[at]])
        return list(islice((run for run in searched if 1 < run[1] < self.count), RUNS.deciding))

    def _listed(self, longest: int) -> tuple[list[Run], Bools]:
        """The runs up to a length and the whole, and their members."""
        lengths, turns = sorted({*range(1, longest + 1), self.count}), np.arange(self.count)
        runs = [(first, length) for length in lengths for first in range(self.count - length + 1)]
        return runs, np.array([(first <= turns) & (turns < first + length) for first, length in runs])

    def sharing(self) -> Sharing:
        names, count = self.situation.names, self.count
        longest = count if self.longest >= count - 1 else self.longest
        runs, members = self._listed(longest)
        firsts, lengths = np.array(runs).T
        left_out = (
            f"The budget covered only the runs of up to {longest} in length, and the whole. All companies share "
            "equally what longer runs add to the Shapley value, and the core takes no account of those."
        )
        common = Sharing(
            players=names,
            proven=longest == count and bool(self.proven[firsts, lengths].all()),
            worths=tuple(
                Worth(names[run[0] : sum(run)], float(self.worths[run]), bool(self.proven[run])) for run in runs
            ),
            longest_run=longest,
            shapley=allocation(names, shapley_of_runs(self.worths, longest)),
            left_out=left_out if longest < count else None,
        )
        return with_nucleolus(common, members, self.worths[firsts, lengths], self.situation.problem.tolerance)
