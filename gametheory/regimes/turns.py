"""A turn: some jobs are planned after the earlier bookings. Regimes, coalitions and game cells all consist of turns."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.compiled import Floats, Ints
from coopsched.evaluation.problem import Plan, Problem
from coopsched.evaluation.solver import Solution, Solver
from coopsched.gametheory.regimes.booking import NO_BOOKING, Booking

MOST_AT_ONCE = 20_000_000  # pairs of a job and a line, in the problems that are held in memory together
Group = tuple[int, ...]  # companies that plan as one
Solve = Callable[[Sequence[Problem], Budget, Sequence[Plan | None]], list[Solution]]


class OpenLines(Enum):
    """Which lines are open to a turn."""

    OWN = auto()
    SHARED = auto()
    ALL = auto()


class Subproblem(NamedTuple):
    """What a turn faces, in a form that is cheap to compare."""

    jobs: frozenset[int]
    """The free jobs, by their numbers in the instance."""
    lines: OpenLines
    booking: Booking = NO_BOOKING
    prefers: Group = ()
    """The companies that tied plans favour, in turn. Without any, the tie rule of booking in turn holds."""
    wants_tie_range: bool = False
    fixed: Group = ()
    """The companies that plan here. Their fixed jobs count towards its profit, and they lend each other lines."""

    def of(self, whole: Problem) -> Problem:
        """Cut this subproblem out of the problem of the whole instance."""
        open_lines = self.lines is OpenLines.ALL or whole.shop.lines["shared"] == (self.lines is OpenLines.SHARED)
        lenders = whole.shop.lines["lender"]
        if lenders.any():
            open_lines &= np.isin(lenders, [0, *(company + 1 for company in self.fixed)])
        problem = self.booking.applied_to(whole.cut(np.array(sorted(self.jobs), int), open_lines))
        fixed_profits = whole.fixed_profits * np.bincount(np.array(self.fixed, int), minlength=len(whole.companies))
        return replace(
            problem,
            fixed_profits=fixed_profits,
            prefers=self.prefers,
            frees_lines=not self.prefers,
            wants_tie_range=self.wants_tie_range,
        )


class Timetable(NamedTuple):
    """A plan as each job's line and start, in the numbers of the whole instance. A declined job starts at NaN."""

    jobs: Ints
    lines: Ints
    starts: Floats


def timetable_of(problem: Problem, plan: Plan) -> Timetable:
    """The line and the start that a plan gives each of a problem's jobs."""
    lines, starts, _ = problem.times(plan)
    return Timetable(problem.job_ids, problem.line_ids[lines], starts)


def merged(problem: Problem, *parts: Timetable) -> Plan:
    """One plan for a problem's jobs, in order of time, from timetables that between them hold each job once.

    A job that has borrowed a line which it may not use here goes to the first line that it may use.
    """
    jobs, lines, starts = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))
    own = np.flatnonzero(np.isin(jobs, problem.job_ids))
    own = own[np.argsort(jobs[own])]
    places = np.searchsorted(problem.line_ids, lines[own]).clip(max=problem.line_count - 1)
    may_stay = (problem.line_ids[places] == lines[own]) & problem.shop.allowed[np.arange(len(own)), places]
    lacking = np.flatnonzero(~may_stay)
    if len(lacking):
        places[lacking] = problem.shop.allowed[lacking].argmax(axis=1)
    places[np.isnan(starts[own])] = problem.line_count - 1
    return problem.decode(np.argsort(starts[own], kind="stable"), places)


@dataclass(frozen=True)
class Turn:
    """A solved subproblem."""

    subproblem: Subproblem
    solution: Solution
    profits: Floats
    """What each company earns in the turn, with the fixed jobs that count towards it."""
    booking: Booking
    """What is booked after this turn."""
    placed: dict[int, list[int]]
    """The turn's plan in the numbers of the whole instance, without the declined jobs."""
    timetable: Timetable


def solved_turn(subproblem: Subproblem, problem: Problem, solution: Solution) -> Turn:
    """The turn that a solution makes of a subproblem. `problem` is that subproblem, cut out."""
    profits, until = problem.run(solution.plan)
    booking = subproblem.booking.after(problem, solution.plan, until)
    timetable = timetable_of(problem, solution.plan)
    return Turn(subproblem, solution, profits + problem.fixed_profits, booking, problem.widen(solution.plan), timetable)


def profits_of(turns: Sequence[Turn]) -> Floats:
    """What each company earns in some turns together."""
    return np.asarray(np.sum([turn.profits for turn in turns], axis=0))


def whole_plan(whole: Problem, parts: Iterable[Mapping[int, list[int]]]) -> Plan:
    """Join plans that are in the instance's numbers into one, with one after another on each line."""
    plan: Plan = [[] for _ in range(whole.real_lines.sum())]
    for part in parts:
        for line, jobs in part.items():
            plan[line] += jobs
    return plan


def plan_of_turns(whole: Problem, turns: Iterable[Turn]) -> Plan:
    """The plan of the whole instance that some turns make up."""
    return whole_plan(whole, (turn.placed for turn in turns))


def one_by_one(solver: Solver, seed: int) -> Solve:
    """A way to solve a list of problems in order, in which each may use all of the budget that is left."""
    return lambda problems, budget, starts: [
        solver(problem, budget, seed, start) for problem, start in zip(problems, starts, strict=True)
    ]


class SolveCache:
    """Solves each subproblem of an instance once."""

    def __init__(self, whole: Problem, solve: Solve) -> None:
        self.whole = whole
        self.solve = solve
        self.known: dict[Subproblem, Turn] = {}

    def turns(
        self,
        wanted: Sequence[Subproblem],
        budget: Budget,
        start_of: Callable[[Subproblem, Problem], Plan | None] = lambda *_: None,
    ) -> list[Turn]:
        """The turns of these subproblems. Those that are not known yet are solved, each from its `start_of`."""
        todo = [subproblem for subproblem in dict.fromkeys(wanted) if subproblem not in self.known]
        largest = max((len(subproblem.jobs) for subproblem in todo), default=0) * self.whole.line_count
        count = max(1, MOST_AT_ONCE // max(1, largest))
        for first in range(0, len(todo), count):
            new = todo[first : first + count]
            own = budget if len(new) == len(todo) else budget.portion(len(new) / (len(todo) - first))
            problems = [subproblem.of(self.whole) for subproblem in new]
            solutions = self.solve(problems, own, list(map(start_of, new, problems)))
            for subproblem, problem, solution in zip(new, problems, solutions, strict=True):
                self.known[subproblem] = solved_turn(subproblem, problem, solution)
        return [self.known[subproblem] for subproblem in wanted]

    def turn(self, subproblem: Subproblem, budget: Budget, start: Plan | None) -> Turn:
        """The turn of one subproblem, from a plan of the instance. Jobs that it lacks are declined or put last."""
        return self.turns([subproblem], budget, lambda _, problem: start and problem.narrow(start))[0]
