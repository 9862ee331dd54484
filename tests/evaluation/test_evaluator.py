import numpy as np
import pytest
from brute import Brute
from tiny import close, seeds, tiny

import coopsched
from coopsched import Evaluator, InputError, Instance

ORDER, PLACES = list(range(10)), [2] * 10


@pytest.mark.parametrize("seed", seeds(40))
def test_profits_equal_the_reference(seed):
    data, rng = tiny(seed, jobs=9), np.random.default_rng(seed)
    brute, evaluator = Brute(data), Evaluator(Instance.from_dict(data))
    orders = np.array([rng.permutation(9) for _ in range(5)])
    locations = (rng.random((5, *evaluator.allowed.shape)) + evaluator.allowed).argmax(axis=2)
    for order, places, profits in zip(orders, locations, evaluator.evaluate(orders, locations), strict=True):
        plan = evaluator.decode(order, places)
        assert profits == close(
            np.sum([brute.run(at, tuple(jobs), 0)[0] for at, jobs in enumerate(plan.values())], axis=0)
        )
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
