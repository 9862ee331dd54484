"""The game of runs: only neighbours in the booking order can plan as one (Myerson, 1977, on a line graph).

Searched worths are large, and shares are small differences between them. Each run therefore starts from the plans of
the runs within it, so that their errors are shared, and cancel.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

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
from coopsched.gametheory.regimes.turns import Timetable, Turn, merged, solved_turn, timetable_of

Run = tuple[int, int]  # a stretch of neighbours: its first company's place in the order, and its length


@dataclass(frozen=True)
class RunParameters:
    """The tuned settings of the search for the worths of runs."""

    moves_per_job: int = 400
    """The moves for each job when a run is searched again. Longer runs are left out before any run gets fewer."""
    deciding: int = 6
    """How many of the runs that gain most by leaving are searched again in a round."""
    patience: float = 0.5
    """How many rounds, for each job of the instance, may pass without a better plan."""


class Runs:
    """The plans and worths of runs. `worths[first, length]` is known up to the `longest` runs, and for the whole."""

    def __init__(self, situation: Situation, in_turn: Sequence[Turn], joint: Turn, parameters: RunParameters) -> None:
        self.situation = situation
        self.parameters = parameters
        self.joint = joint
        self.count = len(situation.order)
        self.whole = (0, self.count)
        self.longest = 1
        self.bookings = [NO_BOOKING, *(turn.booking for turn in in_turn)]
        self.worths = np.zeros((self.count + 1, self.count + 1))
        self.proven = np.zeros(self.worths.shape, bool)
        self.plans: dict[Run, Timetable] = {}
        for first, turn in enumerate(in_turn):
            self._note((first, 1), turn.solution, turn.timetable)
        self._note(self.whole, joint.solution, joint.timetable)

    def _note(self, run: Run, solution: Solution, plan: Timetable) -> None:
        first, _ = run
        self.plans[run] = plan
        self.worths[run] = solution.profit
        self.proven[run] = solution.proven and (first == 0 or self.proven[first - 1, 1])

    def _problem(self, run: Run) -> Problem:
        first, length = run
        members = self.situation.order[first : first + length]
        subproblem = SEQUENTIAL.subproblem(self.situation, members, self.bookings[first])
        return replace(subproblem.of(self.situation.problem), frees_lines=False)  # tied plans have the same worth

    def _start(self, problem: Problem, run: Run, source: Run) -> Plan:
        """A start for a run from another run's plan. The companies which that lacks keep their plans in turn."""
        lacking = set(range(run[0], sum(run))) - set(range(source[0], sum(source)))
        return merged(problem, self.plans[source], *(self.plans[turn, 1] for turn in lacking))

    def solve(self, solver: ListSolver, budget: Budget, first_share: float, improves_joint: bool) -> None:
        """Solve the runs length by length, as far as the budget goes, and then again those that decide the split.

        The first pass gets `first_share` of the budget, or more if it needs that to cover every run. With
        `improves_joint`, a better joint plan is taken.
        """
        sizes = np.cumsum([0, *(len(self.situation.jobs_of([company])) for company in self.situation.order)])
        jobs = [sizes[length:] - sizes[:-length] for length in range(2, self.count)]
        overheads = np.array([len(own) * WORK.run + own.sum() * WORK.solve_per_job for own in jobs])
        first_pass = budget
        if jobs and not self.proven[self.whole]:
            moves = self.parameters.moves_per_job * np.cumsum([own.sum() for own in jobs])
            work = np.cumsum(overheads) + WORK.move * moves / solver.cores
            needed = np.maximum(work / (budget.work_in_time + 1), moves / (budget.evaluations_left + 1e-9))
            jobs = jobs[: (needed <= 1).sum()]
            first_pass = budget.portion(np.clip(needed[-1], first_share, 1))
        weights = [own + 1.0 for own in jobs]
        for at, own in enumerate(weights):
            if budget.expired() or overheads[at] > 2 * budget.work_in_time:
                return
            self._lengthen(solver, own, first_pass.portion(own.sum() / sum(later.sum() for later in weights[at:])))
        if self.longest == self.count - 1 > 1 and not self.proven[self.whole]:
            self._search_again(solver, budget, improves_joint)

    def _lengthen(self, solver: ListSolver, weights: Floats, budget: Budget) -> None:
        """Solve the runs that are one company longer than the longest so far."""
        length = self.longest + 1
        budget.progress.begin(f"runs of {length} neighbours")
        runs = [(first, length) for first in range(len(weights))]
        problems = [self._problem(run) for run in runs]
        starts = []
        for run, problem in zip(runs, problems, strict=True):
            # With the last source, each member keeps to its own plan.
            sources = (run[0], length - 1), (run[0] + 1, length - 1), self.whole, (run[0], 1)
            starts.append(max((self._start(problem, run, source) for source in sources), key=problem.profit))
        for run, problem, solution in zip(runs, problems, solver(problems, budget, starts, weights), strict=True):
            self._note(run, solution, timetable_of(problem, solution.plan))
        self.longest = length

    def _search_again(self, solver: ListSolver, budget: Budget, improves_joint: bool) -> None:
        """Search the deciding runs and the whole from each other's plans, round after round, until none gains by it."""
        problem_of = cache(self._problem)
        done = 0
        idle = 0
        while idle <= self.parameters.patience * self.situation.problem.job_count and not budget.stopped_by():
            deciding = self._deciding()
            if not deciding:
                return
            budget.progress.begin("the runs that decide")
            pairs = [(run, source) for run in deciding for source in (self.whole, self._beside(run, done))]
            if improves_joint:
                pairs += [(self.whole, run) for run in [*deciding, self.whole]]
            problems = [problem_of(run) for run, _ in pairs]
            starts = [self._start(problem, *pair) for problem, pair in zip(problems, pairs, strict=True)]
            sizes = np.array([problem.job_count + 1.0 for problem in problems])
            own = budget.portion(1).at_most(evaluations=self.parameters.moves_per_job * sizes.sum())
            done += 1
            idle += 1
            solutions = solver.again(done)(problems, own, starts, sizes)
            for (run, _), problem, solution in zip(pairs, problems, solutions, strict=True):
                if solution.profit > self.worths[run] + problem.tolerance:
                    self._take(run, problem, solution)
                    idle = 0

    def _beside(self, run: Run, round_: int) -> Run:
        """The run to start from in a round: by turns the run itself, and those with one company more or less."""
        first, length = run
        near = [run, (first, length - 1), (first + 1, length - 1), (first, length + 1), (first - 1, length + 1)]
        known = [other for other in near if other in self.plans and other != self.whole]
        return known[round_ % len(known)]

    def _take(self, run: Run, problem: Problem, solution: Solution) -> None:
        """Keep a better plan for a run, or for the whole."""
        if run == self.whole:
            solution = replace(solution, proven=False, bound=None)  # it knew nothing of the joint tie rule
            self.joint = solved_turn(self.joint.subproblem, problem, solution)
        self._note(run, solution, timetable_of(problem, solution.plan))

    def _deciding(self) -> list[Run]:
        """The searched runs that gain most by leaving the prenucleolus."""
        runs, members = self._listed(self.count)
        worths = self.worths[tuple(np.array(runs).T)]
        excesses = worths - members @ nucleolus(members, worths, rational=False).shares
        searched = [runs[at] for at in np.argsort(-excesses, kind="stable") if not self.proven[runs[at]]]
        return [run for run in searched if 1 < run[1] < self.count][: self.parameters.deciding]

    def _listed(self, longest: int) -> tuple[list[Run], Bools]:
        """The runs up to a length and the whole, and their members."""
        lengths = sorted({*range(1, longest + 1), self.count})
        turns = np.arange(self.count)
        runs = [(first, length) for length in lengths for first in range(self.count - length + 1)]
        return runs, np.array([(first <= turns) & (turns < first + length) for first, length in runs])

    def sharing(self) -> Sharing:
        """The worths of the runs that are solved, with their Shapley value, nucleolus and core."""
        names = self.situation.names
        count = self.count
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
