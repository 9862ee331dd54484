import pytest

import coopsched


@pytest.mark.slow
def test_the_front_is_held_against_the_mean_in_turn():
    instance = coopsched.generate(kind="threshing", companies=3, jobs=3, seed=4)
    front, in_turn = coopsched.pareto(instance), coopsched.compare(instance).in_turn
    assert (front.in_turn, in_turn.orders) == (in_turn, 6)
    for point in front.front:
        assert point.suits_all == all(point.profits[name] >= profit - 1e-6 for name, profit in in_turn.profits.items())
