"""Reassigning two like lines' jobs."""

import numpy as np
import pytest
from tiny import seeds

import coopsched
from coopsched import Instance, Job, Line
from coopsched.evaluation.budget import Budget
from coopsched.evaluation.problem import Chromosome
from coopsched.gametheory.regimes.situation import Situation
from coopsched.heuristics.annealing.annealer import Annealer
from coopsched.heuristics.annealing.parameters import DEFAULT_PARAMETERS
from coopsched.heuristics.annealing.reassignment import Reassignment
from coopsched.heuristics.annealing.state import total_profit


def reassigned(problem, locations, rng):
    annealer = Annealer(problem, Budget(), 0, DEFAULT_PARAMETERS)
    annealer.begin(Chromosome(np.arange(len(locations)), np.array(locations)))
    Reassignment(problem).improve(annealer, rng)
    return total_profit(annealer.walk.state)


@pytest.mark.parametrize("seed", seeds(10))
def test_reassignment_mends_a_plan_that_overloads_one_line(seed):
    rng = np.random.default_rng(seed)
    jobs = [Job(job, "A", duration=6, due=3 * job, penalty=int(rng.integers(1, 9))) for job in range(8)]
    instance = Instance(lines=[Line("S"), Line("T", available_from=1, cost=0)], jobs=jobs)
    problem, now = Situation(instance).problem, [0, 0, 0, 1, 0, 1, 0, 1]
    start, best = problem.profit(problem.decode(np.arange(8), np.array(now))), coopsched.solve(instance, method="dp")
    assert start < reassigned(problem, now, rng) <= best.profit + 1e-9


def test_reassignment_fills_a_line_up_to_its_closing():
    """Only 11 + 13 + 17 fills it, and no exchange of two jobs leads there."""
    closing = Line("S", closures=[{"from": 41, "to": 10**6}])
    durations = (20, 11, 13, 20, 17, 24)
    jobs = [Job(job, "A", duration=time, due=64, penalty=1) for job, time in enumerate(durations)]
    problem = Situation(Instance(lines=[closing, Line("T")], jobs=jobs)).problem
    start = [0, 1, 1, 0, 1, 1]
    assert problem.profit(problem.decode(np.arange(6), np.array(start))) == -1
    assert max(reassigned(problem, start, np.random.default_rng(seed)) for seed in range(4)) == 0
