"""A turn: some jobs are planned after the earlier bookings. Regimes, coalitions and game cells all consist of turns."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.compiled import Floats
from coopsched.evaluation.problem import Plan, Problem
from coopsched.evaluation.solver import Solution, Solver
from coopsched.gametheory.regimes.booking import NO_BOOKING, Booking

Group = tuple[int, ...]  # companies that plan as one
Solve = Callable[[Sequence[Problem], Budget, Sequence[Plan | None]], list[Solution]]


class Lines(Enum):
    """Which lines are open to a turn."""

    OWN = auto()
    SHARED = auto()
    ALL = auto()


class Subproblem(NamedTuple):
    """What a turn faces, in a form that is cheap to compare."""

    jobs: frozenset[int]
    """The free ones, by their numbers in the instance."""
    lines: Lines
    booking: Booking = NO_BOOKING
    prefers: Group = ()
    """The joint tie rule. Without one, the sequential rule holds."""
    wants_tie_range: bool = False
    fixed: Group = ()
    """The companies whose fixed jobs count towards its profit."""

    def of(self, whole: Problem) -> Problem:
        open_lines = self.lines is Lines.ALL or whole.shop.lines["shared"] == (self.lines is Lines.SHARED)
        problem = self.booking.applied_to(whole.cut(np.array(sorted(self.jobs), int), open_lines))
        fixed_profits = whole.fixed_profits * np.bincount(np.array(self.fixed, int), minlength=len(whole.companies))
        return replace(
            problem,
            fixed_profits=fixed_profits,
            prefers=self.prefers,
            frees_lines=not self.prefers,
            wants_tie_range=self.wants_tie_range,
        )


@dataclass(frozen=True)
class Turn:
    """A solved subproblem."""

    subproblem: Subproblem
    solution: Solution
    profits: Floats
    """By company."""
    booking: Booking
    """With this turn's jobs."""
    placed: dict[int, list[int]]
    """Its plan in the numbers of the whole instance, without the declined jobs."""


def solved_turn(subproblem: Subproblem, problem: Problem, solution: Solution) -> Turn:
    profits, until = problem.run(solution.plan)
    booking = subproblem.booking.after(problem, solution.plan, until)
    return Turn(subproblem, solution, profits + problem.fixed_profits, booking, problem.widen(solution.plan))


def whole_plan(whole: Problem, parts: Iterable[Mapping[int, list[int]]]) -> Plan:
    """From plans that are widened to the instance's numbers, one after another on each line."""
    plan: Plan = [[] for _ in range(whole.real_lines.sum())]
    for part in parts:
        for line, jobs in part.items():
            plan[line] += jobs
    return plan


def plan_of_turns(whole: Problem, turns: Iterable[Turn]) -> Plan:
    return whole_plan(whole, (turn.placed for turn in turns))


def one_by_one(solver: Solver, seed: int) -> Solve:
    """Each problem may use all of the budget that is left."""
    return lambda problems, budget, starts: [
        solver(problem, budget, seed, start) for problem, start in zip(problems, starts, strict=True)
    ]


class SolveCache:
    """Solves each subproblem of an instance once."""

    def __init__(self, whole: Problem, solve: Solve, known: dict[Subproblem, Turn] | None = None) -> None:
        self.whole, self.solve = whole, solve
        self.known = {} if known is None else known

    def turns(
        self, wanted: Sequence[Subproblem], budget: Budget, start_of: Callable[[Problem], Plan | None] = lambda _: None
    ) -> list[Turn]:
        if new := [subproblem for subproblem in dict.fromkeys(wanted) if subproblem not in self.known]:
            problems = [subproblem.of(self.whole) for subproblem in new]
            solutions = self.solve(problems, budget, [start_of(problem) for problem in problems])
            for subproblem, problem, solution in zip(new, problems, solutions, strict=True):
                self.known[subproblem] = solved_turn(subproblem, problem, solution)
        return [self.known[subproblem] for subproblem in wanted]

    def turn(self, subproblem: Subproblem, budget: Budget, start: Plan | None) -> Turn:
        """`start` is a plan of the whole instance. Jobs that it lacks are declined, or else put last on a line."""
        return self.turns([subproblem], budget, lambda problem: start and problem.narrow(start))[0]
