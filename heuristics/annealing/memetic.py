"""A memetic search (Moscato, 1989): a population of plans, each child improved by a short cooling."""

from functools import partial

import numpy as np

from coopsched.evaluation.compiled import Ints
from coopsched.evaluation.problem import Chromosome
from coopsched.heuristics.annealing.coolings import Coolings
from coopsched.heuristics.annealing.parameters import ANNEALING, Shape
from coopsched.heuristics.annealing.reassignment import Reassignment
from coopsched.heuristics.annealing.recombination import (
    Member,
    cross_companies,
    cross_times,
    noisy_weights,
    perturb,
    window,
)
from coopsched.heuristics.annealing.threads import Team


def memetic_search(team: Team, moves: float) -> None:
    """Until fresh populations keep ending at the same profit. `moves` is about what the budget allows.

    Each population starts afresh, and meets the best plan so far only once it has run its course.
    """
    search, leader = _Memetic(team), team.leader
    parameters, jobs, tolerance = leader.annealer.parameters, leader.problem.job_count, leader.problem.tolerance
    earned = min(moves / (parameters.member_moves * jobs**2), ANNEALING.members_per_job * jobs)
    size, repeats = int(max(ANNEALING.fewest_members, earned)), 0
    each = int(min(parameters.initial_fraction * moves, 800 * jobs**2) / size)
    while repeats < max(ANNEALING.fewest_repeats, 2 + jobs // 4) and not leader.annealer.must_stop():
        earlier = leader.best
        # The same end again may be a local optimum that only a hotter start can leave.
        boost = leader.annealer.heat + 3 * repeats
        temperatures = [boost * leader.draw(parameters.initial_temperature) for _ in range(size)]
        members = team.run([partial(search.first_member, each, one) for one in temperatures])
        search.evolve(members)
        members.sort(key=lambda member: member.profit)
        repeats = repeats + 1 if abs(members[-1].profit - earlier.profit) <= tolerance else 0
        if members[-1].profit < earlier.profit - tolerance:
            search.evolve([earlier, *members[1:]])


class _Memetic:
    def __init__(self, team: Team) -> None:
        self.team, self.annealer, self.problem = team, team.leader.annealer, team.leader.problem
        jobs, lines = self.problem.job_count, max(1, self.problem.real_lines.sum())
        self.effort = jobs * max(1, jobs / lines / ANNEALING.long_child)
        varied = self.annealer.near.directed and jobs < ANNEALING.directed_noise
        self.operators = [one for one in self.annealer.parameters.operators if not (varied and one == "noise")]
        alike = self.annealer.shape is Shape.LIKE_LINES
        self.reassignments = {worker: Reassignment(self.problem) for worker in team.workers if alike}

    def evolve(self, members: list[Member]) -> None:
        """Steady state: each child may replace one member. Threads make a few children each at a time."""
        idle, tolerance, threads = 0, self.problem.tolerance, len(self.team.workers)
        brood = 1 if threads == 1 else threads * max(2, len(members) // (2 * threads))
        while idle < ANNEALING.patience * self.problem.job_count * len(members) and not self.annealer.must_stop():
            profits = np.array([member.profit for member in members])
            if np.ptp(profits) <= tolerance:
                return
            # Children of one brood take equally long, so that no thread waits.
            moves = int(self.team.leader.draw(self.annealer.parameters.child_moves) * self.effort)
            for child in self.team.run([partial(self._child, members, moves)] * brood):
                idle = 0 if child.profit > profits.max() + tolerance else idle + 1
                if np.abs(profits - child.profit).min() > tolerance:
                    replaced = _to_replace(child, members)
                    if child.profit > profits[replaced]:
                        members[replaced], profits[replaced] = child, child.profit

    def _child(self, members: list[Member], moves: int, coolings: Coolings) -> Member:
        problem, rng, parameters = self.problem, coolings.rng, self.annealer.parameters
        parent, other = (members[at].chromosome for at in rng.choice(len(members), 2, replace=False))
        start, jobs, operator = parent, None, self.operators[rng.integers(len(self.operators))]
        temperature = coolings.draw(parameters.child_temperature)
        if operator == "noise":
            return self.improve(self._noised(parent, moves, temperature, coolings), moves, temperature, None, coolings)
        if operator == "crossover":
            start = cross_times(problem, parent, other, rng)
        elif operator == "window":
            jobs = parent.order[window(parent.order, rng.uniform(0.15, 0.5), rng)]
        elif len(problem.present) > 1:
            start = cross_companies(problem, parent, other, rng)
        else:
            start = perturb(problem, parent, rng)
        return self.improve(start, moves, temperature, jobs, coolings)

    def first_member(self, moves: int, temperature: float, coolings: Coolings) -> Member:
        start = coolings.start
        if "noise" in self.operators and coolings.rng.random() < ANNEALING.noisy_members:
            start = self._noised(start, moves := moves // 2, temperature, coolings)
        return self.improve(start, moves, temperature, None, coolings)

    def _noised(self, start: Chromosome, moves: int, temperature: float, coolings: Coolings) -> Chromosome:
        """A good plan for other weights (Charon and Hudry, 1993). It lies where no small steps would have led."""
        weights = noisy_weights(self.problem, start, coolings.rng)
        return coolings.annealer.cool_weighted(start, weights, moves, temperature * coolings.fitted)

    def improve(
        self, start: Chromosome, moves: int, temperature: float, jobs: Ints | None, coolings: Coolings
    ) -> Member:
        annealer, member = coolings.annealer, coolings.refine(start, moves, temperature, jobs)
        reassignment = self.reassignments.get(coolings)
        while reassignment is not None and annealer.budget.evaluations_left > moves and not annealer.must_stop():
            annealer.begin(member.chromosome)
            if not reassignment.improve(annealer, coolings.rng):
                break
            annealer.cool(5 * self.problem.job_count, 0.0, 0.0)
            member = coolings.collect()
        return member


def _to_replace(child: Member, members: list[Member]) -> int:
    """Crowding: a plan much like the child, for variety's sake, or else the weakest."""
    distances = np.abs(np.array([member.ranks for member in members]) - child.ranks).sum(axis=1)
    if distances.min() < ANNEALING.crowding * distances.mean():
        return int(np.argmin(distances))
    return int(np.argmin([member.profit for member in members]))
