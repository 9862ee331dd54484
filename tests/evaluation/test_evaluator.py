import numpy as np
import pytest
from brute import Brute
from tiny import both_kinds, close, seeds

import coopsched
from coopsched import Evaluator, InputError, Instance
from coopsched.gametheory.regimes.situation import Situation

ORDER, PLACES = list(range(10)), [2] * 10


@pytest.mark.parametrize("seed", seeds(40))
@both_kinds
def test_profits_equal_the_reference(make, seed):
    data, rng = make(seed, jobs=9), np.random.default_rng(seed)
    brute, instance = Brute(data), Instance.from_dict(data)
    evaluator, may_decline = Evaluator(instance), any(brute.salvage(job) is not None for job in brute.jobs.values())
    assert evaluator.allowed.shape == (len(data["jobs"]), len(data["lines"]) + may_decline)
    orders = np.array([rng.permutation(len(data["jobs"])) for _ in range(5)])
    locations = (rng.random((5, *evaluator.allowed.shape)) + evaluator.allowed).argmax(axis=2)
    for order, places, profits in zip(orders, locations, evaluator.evaluate(orders, locations), strict=True):
        plan, expected = evaluator.decode(order, places), dict(brute.fixed_profits)
        times = {}
        for at, jobs in enumerate(plan.values()):
            times |= brute.timed(at, [name for name in jobs if name in brute.jobs])
        for name, job in brute.jobs.items():
            expected[job["company"]] += times[name][2] if name in times else brute.salvage(job)
        assert profits == close(list(expected.values()))
        priced = {job.name: (job.start, job.end, job.profit) for job in coopsched.evaluate(instance, plan).jobs}
        assert {name: priced[name] for name in priced if name in brute.jobs} == {
            name: close(times[name]) for name in times
        }
        assert evaluator.decode(*evaluator.encode(plan)) == plan
    assert evaluator.evaluations == 5


@pytest.mark.parametrize(
    ("orders", "locations", "cause"),
    [
        ([[0, *ORDER[:-1]]], [PLACES], "not a permutation"),
        ([[-1, *ORDER[1:]]], [PLACES], "from 0 to 9"),
        ([[2**32, *ORDER[1:]]], [PLACES], "from 0 to 9"),
        ([ORDER], [[3] * 10], "from 0 to 2"),
        ([ORDER], [[0] * 10], "job '6' may not run on line 'A'"),
        ([ORDER], [[2.0] * 10], "integers"),
        (ORDER, PLACES, "shape"),
        ([ORDER] * 2, [PLACES], "2 chromosomes"),
    ],
)
def test_unsound_chromosomes_are_refused(orders, locations, cause):
    with pytest.raises(InputError, match=cause):
        Evaluator(coopsched.load("tobacco")).evaluate(orders, locations)


def test_a_problem_mixes_any_seed_as_the_releases_did():
    problem = Situation(coopsched.load("tobacco")).problem
    seeds = [problem.seed(seed) for seed in (0, 1, 2**32, 2**70 + 5)]
    assert seeds == [2685106696, 3377466166, 369880878, 504681346]
