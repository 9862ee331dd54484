"""A memetic search (Moscato, 1989): a population of plans, each child improved by a short cooling."""

from functools import partial

import numpy as np

from coopsched.evaluation.problem import Chromosome
from coopsched.heuristics.annealing.local_search import LocalSearch
from coopsched.heuristics.annealing.parameters import Shape
from coopsched.heuristics.annealing.reassignment import Reassignment
from coopsched.heuristics.annealing.recombination import Member, cross_times, noisy_weights
from coopsched.heuristics.annealing.threads import SearchPool


def memetic_search(pool: SearchPool, moves: float) -> None:
    """Evolve fresh populations until they keep ending at the same profit. `moves` is about what the budget allows.

    Each population starts afresh, and meets the best plan so far only once it has run its course.
    """
    memetic = _Memetic(pool)
    leader = pool.leader
    problem = leader.problem
    jobs = leader.problem.job_count
    parameters = leader.annealer.parameters
    by_shape = leader.annealer.shape_parameters
    affordable = min(moves / (by_shape.member_moves * jobs**2), parameters.members_per_job * jobs)
    size = int(max(parameters.fewest_members, affordable))
    each = int(min(by_shape.initial_fraction * moves, 800 * jobs**2) / size)
    heat = min(max(1, parameters.long_line * problem.line_count / jobs), by_shape.most_heat)
    repeats = 0
    while repeats < max(parameters.fewest_repeats, 2 + jobs // 4) and not leader.annealer.must_stop():
        earlier = leader.best
        # The same end again may be a local optimum that only a hotter start can leave.
        temperatures = [(heat + 3 * repeats) * leader.draw(by_shape.initial_temperature) for _ in range(size)]
        members = pool.run([partial(memetic.first_member, each, one) for one in temperatures])
        memetic.evolve(members)
        members.sort(key=lambda member: member.profit)
        repeats = repeats + 1 if abs(members[-1].profit - earlier.profit) <= problem.tolerance else 0
        if members[-1].profit < earlier.profit - problem.tolerance:
            memetic.evolve([earlier, *members[1:]])


class _Memetic:
    """The operators that make a population's members and children."""

    def __init__(self, pool: SearchPool) -> None:
        self.pool = pool
        self.annealer = pool.leader.annealer
        self.problem = pool.leader.problem
        self.parameters = self.annealer.parameters
        self.by_shape = self.annealer.shape_parameters
        # Where setups differ with the direction, plans differ enough without noise.
        self.noise_chance = 0 if self.annealer.near.directed else self.by_shape.noise_chance
        alike = self.annealer.shape is Shape.LIKE_LINES
        self.reassignments = {worker: Reassignment(self.problem) for worker in pool.workers if alike}

    def evolve(self, members: list[Member]) -> None:
        """Let each child replace at most one member, until no better plan has come for long."""
        jobs = self.problem.job_count
        tolerance = self.problem.tolerance
        threads = len(self.pool.workers)
        batch = 1 if threads == 1 else threads * max(2, len(members) // (2 * threads))
        idle = 0
        while idle < self.parameters.patience * jobs * len(members) and not self.annealer.must_stop():
            profits = np.array([member.profit for member in members])
            if np.ptp(profits) <= tolerance:
                return
            # Children of one batch take equally long, so that no thread waits.
            moves = int(self.pool.leader.draw(self.by_shape.child_moves) * jobs)
            for child in self.pool.run([partial(self._child, members, moves)] * batch):
                idle = 0 if child.profit > profits.max() + tolerance else idle + 1
                if np.abs(profits - child.profit).min() > tolerance:
                    replaced = _to_replace(child, members, self.parameters.crowding)
                    if child.profit > profits[replaced]:
                        members[replaced] = child
                        profits[replaced] = child.profit

    def first_member(self, moves: int, temperature: float, search: LocalSearch) -> Member:
        """Anneal the start into a member of a new population."""
        start = search.start
        if self.noise_chance and search.rng.random() < self.parameters.noisy_members:
            moves //= 2
            start = self._noised(start, moves, temperature, search)
        return self._improve(start, moves, temperature, search)

    def _child(self, members: list[Member], moves: int, search: LocalSearch) -> Member:
        parent, other = (members[at].chromosome for at in search.rng.choice(len(members), 2, replace=False))
        temperature = search.draw(self.by_shape.child_temperature)
        if search.rng.random() < self.noise_chance:
            start = self._noised(parent, moves, temperature, search)
        else:
            start = cross_times(self.problem, parent, other, search.rng)
        return self._improve(start, moves, temperature, search)

    def _noised(self, start: Chromosome, moves: int, temperature: float, search: LocalSearch) -> Chromosome:
        """Find a good plan for random weights (Charon and Hudry, 1993), where no small steps would have led."""
        weights = noisy_weights(self.problem, start, search.rng, self.parameters)
        return search.annealer.cool_weighted(start, weights, moves, temperature * search.fitted)

    def _improve(self, start: Chromosome, moves: int, temperature: float, search: LocalSearch) -> Member:
        """Anneal a plan briefly, and then reassign jobs among like lines for as long as that gains."""
        annealer = search.annealer
        member = search.refine(start, moves, temperature)
        reassignment = self.reassignments.get(search)
        while reassignment is not None and annealer.budget.evaluations_left > moves and not annealer.must_stop():
            annealer.begin(member.chromosome)
            if not reassignment.improve(annealer, search.rng):
                break
            annealer.cool(5 * self.problem.job_count, 0.0, 0.0)
            member = search.collect()
        return member


def _to_replace(child: Member, members: list[Member], crowding: float) -> int:
    """Choose a member that is much like the child, for variety's sake, or else the weakest."""
    distances = np.abs(np.array([member.ranks for member in members]) - child.ranks).sum(axis=1)
    if distances.min() < crowding * distances.mean():
        return int(np.argmin(distances))
    return int(np.argmin([member.profit for member in members]))
