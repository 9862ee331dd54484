"""Search by parts, and on several threads."""

import os
import platform
import subprocess
import sys

import numpy as np
import pytest
from tiny import both_kinds, close, seeds, tardiness

import coopsched
from coopsched import Instance
from coopsched.evaluation.budget import Budget
from coopsched.evaluation.limits import Limits
from coopsched.evaluation.problem import encode
from coopsched.gametheory.regimes.situation import Situation
from coopsched.heuristics.annealing.annealer import Annealer
from coopsched.heuristics.annealing.decomposition import Decomposition
from coopsched.heuristics.annealing.metropolis import NO_SAMPLES, metropolis
from coopsched.heuristics.annealing.moves.selection import draw_among
from coopsched.heuristics.annealing.parameters import DEFAULT_PARAMETERS
from coopsched.heuristics.annealing.parts import list_jobs, tabulate_suffixes, take_part
from coopsched.heuristics.annealing.search import anneal
from coopsched.heuristics.annealing.state import total_profit
from coopsched.heuristics.annealing.threads import Threads
from coopsched.heuristics.dispatching.method import dispatch


def annealer_at_start(instance, seed=0):
    problem = Situation(instance).problem
    annealer = Annealer(problem, Budget(), seed, DEFAULT_PARAMETERS)
    annealer.begin(encode(dispatch(problem, Budget(), 0)))
    return annealer


@pytest.mark.parametrize("seed", seeds(5))
def test_a_parts_claims_are_exact_where_its_suffix_loses_in_proportion(seed):
    data = tardiness(90, seed, lines=3) | {"setup": 9}
    data["jobs"] = [job | {"due": 0, "family": "FG"[at % 2]} for at, job in enumerate(data["jobs"])]
    whole, part = (annealer_at_start(Instance.from_dict(data), seed) for _ in range(2))
    problem, state, before, sizes = whole.problem, part.walk.state, np.array([5, 8, 6]), np.array([10, 9, 12])
    lines = [slots["job"][1 : count + 1].tolist() for slots, count in zip(state.slots, state.counts, strict=True)]
    jobs = np.concatenate([line[first : first + size] for line, first, size in zip(lines, before, sizes, strict=True)])
    tabulate_suffixes(problem.shop, whole.walk.state, before + sizes, state.suffixes)
    take_part(problem.shop, whole.walk.state, state, before, sizes)
    draw_among(problem.shop, part.walk.sampler, np.isin(np.arange(90), jobs))
    claimed = metropolis(problem.shop, part.walk, jobs, 3000, 300.0, 1.0, NO_SAMPLES)
    order, locations = np.empty_like(jobs), np.zeros(90, np.int64)
    list_jobs(state, order, locations)
    middles = problem.decode(order, locations)
    plan = [line[: before[at]] + middles[at] + line[before[at] + sizes[at] :] for at, line in enumerate(lines)]
    assert claimed > 1000
    assert claimed == close(problem.profit(plan) - problem.profit(lines), 100)


@pytest.mark.parametrize("seed", seeds(10))
@both_kinds
def test_passes_keep_every_job_on_a_line_that_it_may_use(make, seed):
    data = make(seed, jobs=30)
    data["lines"] += [{"name": f"X{at}", "cost": at} for at in range(seed % 2 * 9)]
    annealer, rng = annealer_at_start(Instance.from_dict(data), seed), np.random.default_rng(seed)
    problem, state = annealer.problem, annealer.walk.state
    with Threads(1 + seed % 3) as threads:
        parts = Decomposition(annealer, [4, 11, problem.job_count], threads, rng)
        for temperature in (100.0, 10.0, 1.0, 0.0):
            parts.walk(2000, temperature, at_once=True)
            plan = [
                slots["job"][1 : count + 1].tolist() for slots, count in zip(state.slots, state.counts, strict=True)
            ]
            assert sorted(job for line in plan for job in line) == list(range(problem.job_count))
            assert all(problem.shop.allowed[line, at].all() for at, line in enumerate(plan))
            assert total_profit(state) == close(problem.profit(plan))


@pytest.mark.parametrize(("companies", "jobs"), [(2, 300), (20, 15), (3, 10)], ids=["windows", "groups", "memetic"])
@pytest.mark.slow
def test_threads_share_the_evaluations_and_a_seed_repeats_their_plan(companies, jobs):
    problem = Situation(coopsched.generate(companies=companies, jobs=jobs, seed=1)).problem
    start = dispatch(problem, Budget())

    def searched(threads, seed):
        budget = Budget(Limits(evaluations=400_001))
        found = anneal(problem, budget, seed, start, threads)
        assert (budget.evaluations, budget.recorder.trace[-1].profit) == (400_001, close(found.profit, 100))
        return found

    assert searched(2, 0).plan == searched(2, 0).plan
    # One seed's gain varies by a fifth.
    alone, shared = (sum(searched(n, seed).profit - problem.profit(start) for seed in range(3)) for n in (1, 2))
    assert shared > 0.75 * alone > 0


@pytest.mark.skipif(platform.machine() != "x86_64", reason="OpenBLAS can stand in for an older processor only on x86")
@pytest.mark.slow
def test_a_seed_gives_the_same_search_on_an_older_processor():
    season = "coopsched.generate(companies=20, jobs=15, seed=1)"
    code = f"import coopsched; print(coopsched.solve({season}, method='anneal', max_evaluations=400_001).plan)"
    older, this = (os.environ | core for core in ({"OPENBLAS_CORETYPE": "Nehalem"}, {}))
    assert len({subprocess.check_output([sys.executable, "-c", code], env=env) for env in (older, this)}) == 1
