"""The Pareto front, exact and searched."""

import numpy as np
import pytest
from brute import Brute
from tiny import both_kinds, seeds

import coopsched
from coopsched import Instance

SEASON = coopsched.generate(companies=3, jobs=12, seed=1)


@pytest.mark.parametrize("seed", seeds(20))
@both_kinds
def test_the_exact_front_equals_brute_force(make, seed):
    data = make(seed)
    brute = Brute(data)
    totals = (np.add(profits, list(brute.fixed_profits.values())) for profits, _ in brute.outcomes(list(brute.jobs)))
    points = {tuple(round(profit, 6) for profit in profits.tolist()) for profits in totals}
    kept = [one for one in points if not any(other != one and min(np.subtract(other, one)) > -1e-5 for other in points)]
    found = coopsched.pareto(Instance.from_dict(data))
    assert found.exact
    assert np.array(sorted(tuple(round(profit, 6) for profit in point.profits.values()) for point in found.front)) == (
        pytest.approx(np.array(sorted(kept)), abs=1e-5)
    )


def test_a_searched_front_holds_only_undominated_plans():
    found = coopsched.pareto(SEASON, max_evaluations=8000)
    profits = np.array([list(point.profits.values()) for point in found.front])
    assert not found.exact
    assert len(profits) > 3
    assert ((profits[:, None] >= profits[None]).all(axis=2).sum(axis=0) == 1).all()
    assert coopsched.evaluate(SEASON, found.front[-1].plan).profits == found.front[-1].profits
