"""Many short coolings of one annealer, and the best plan over all of them."""

from functools import cached_property

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.compiled import Ints
from coopsched.evaluation.problem import Chromosome, Plan, Problem, encode
from coopsched.evaluation.ties import first_best
from coopsched.heuristics.annealing.annealer import Annealer, fitted_temperature
from coopsched.heuristics.annealing.parameters import ANNEALING, Range
from coopsched.heuristics.annealing.recombination import Member, member_of, window


class Coolings:
    """`fitted` is the temperature of which all others are multiples."""

    def __init__(self, annealer: Annealer, start: Chromosome, seed: int) -> None:
        self.annealer, self.problem, self.start = annealer, annealer.problem, start
        self.rng, self.fitted, self.frozen = np.random.default_rng(seed), 0.0, 0.0
        annealer.begin(start)
        self.best = member_of(self.problem, annealer.walk.best)

    @property
    def budget(self) -> Budget:
        return self.annealer.budget

    def fit_temperature(self) -> None:
        losses = self.annealer.sample_losses()
        self.fitted, self.frozen = fitted_temperature(losses), fitted_temperature(losses, ANNEALING.cold_acceptance)

    def refine(self, start: Chromosome, moves: int, temperature: float, jobs: Ints | None = None) -> Member:
        """The best plan after the walk has left its start, so that a child differs from its parent."""
        annealer, hot = self.annealer, temperature * self.fitted
        if annealer.must_stop():
            return self.best
        annealer.begin(start)
        annealer.cool(moves // 5, hot, hot, jobs)
        if annealer.walk.best.profit > self.best.profit:
            self.collect()
        annealer.forget_best()
        cold = min(hot, max(hot, self.fitted) / 10)
        annealer.cool(moves * 3 // 5, hot, cold, jobs)
        annealer.cool(moves // 5, cold / 2, cold / 8, jobs)
        return self.collect()

    def some_jobs(self, plan: Chromosome) -> Ints:
        """Those of one company or one line, in a stretch of time."""
        rng, problem = self.rng, self.problem
        parts = problem.shop.jobs["company"] if rng.integers(3) and len(problem.present) > 1 else plan.locations
        stretch = plan.order[window(plan.order, rng.uniform(0.3, 2), rng)]
        jobs: Ints = stretch[parts[stretch] == parts[rng.choice(stretch)]]
        return jobs

    def reheat(self, plan: Chromosome, jobs: Ints) -> Member:
        """A short cooling in which moves begin only from these jobs."""
        moves = 5 + int(self.draw(ANNEALING.reheat_moves) * len(jobs))
        return self.refine(plan, moves, self.draw(ANNEALING.reheat_temperature), jobs)

    def collect(self) -> Member:
        """The walk's incumbent, which is kept if it is the best of all."""
        member = member_of(self.problem, self.annealer.walk.best)
        self.offer(member)
        return member

    def offer(self, member: Member) -> None:
        if first_best(np.array([self.best.scores, member.scores]), self.annealer.walk.best.ranking.tolerances):
            self.best = member
            self.budget.record(self.problem, member.profit, lambda: self.problem.decode(*member.chromosome))

    def draw(self, span: Range) -> float:
        """Log-uniform."""
        return float(span[0] * (span[1] / span[0]) ** self.rng.random())


class Refiner:
    """Short, cool searches from a proof's plans. The temperature is fitted to `start`, which should be a good plan."""

    def __init__(self, problem: Problem, budget: Budget, seed: int, start: Plan) -> None:
        self.problem, self.budget, self.seed, self.start = problem, budget, seed, start

    @cached_property
    def coolings(self) -> Coolings:
        coolings = Coolings(Annealer(self.problem, self.budget, self.seed), encode(self.start), self.seed)
        coolings.fit_temperature()
        return coolings

    def __call__(self, plan: Plan) -> Plan:
        coolings, jobs = self.coolings, self.problem.job_count
        moves = min(ANNEALING.refining_moves, 20 * jobs) * jobs
        coolings.refine(encode(plan), moves, coolings.draw(ANNEALING.refining_temperature))
        return self.problem.decode(*coolings.best.chromosome)
