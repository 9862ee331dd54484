from itertools import product

import numpy as np
import pytest
from scipy.optimize import linprog
from tiny import close, seeds

import coopsched
from coopsched import InputError
from coopsched.gametheory.equilibria import correlated


def by_cell(found):
    return {tuple(cell.profile.values()): cell.probability for cell in found.cells}


def test_chicken_has_aumanns_lottery():
    """Aumann (1974): the payoffs 5.25 lie outside the hull of the Nash equilibria's."""
    game = coopsched.game([[[6, 2], [7, 0]], [[6, 7], [2, 0]]])
    yields, dares = game.strategies["1"]
    best, worst = game.correlated(), game.correlated(worst=True)
    assert by_cell(best) == close({(yields, yields): 0.5, (yields, dares): 0.25, (dares, yields): 0.25})
    assert (*best.payoffs.values(), best.welfare, best.loss) == close((5.25, 5.25, 10.5, 1.5))
    assert by_cell(worst) == close({(dares, dares): 0.2, (yields, dares): 0.4, (dares, yields): 0.4})


def test_shapleys_game_has_the_lottery_over_its_six_cells():
    """Moulin and Vial (1978) give it; the one Nash equilibrium has two thirds of its welfare."""
    first = np.array([[0, 1, 2], [2, 0, 1], [1, 2, 0]])
    game = coopsched.game([first, first.T])
    assert (game.correlated().welfare, game.equilibria[0].welfare) == close((3, 2))


def whole_program(payoffs, coarse, worst):
    rows = []
    for player, count in enumerate(payoffs.shape[:-1]):
        own = np.moveaxis(payoffs[..., player], player, 0)
        for told, other in product([slice(None)] if coarse else range(count), range(count)):
            gain = np.zeros_like(own)
            gain[told] = own[other] - own[told]
            rows.append(np.moveaxis(gain, 0, player).ravel())
    costs = payoffs.sum(axis=-1).ravel() * (1 if worst else -1)
    best = linprog(costs, A_ub=rows, b_ub=np.zeros(len(rows)), A_eq=[np.ones(len(costs))], b_eq=[1])
    return best.fun * (1 if worst else -1), np.array(rows)


@pytest.mark.parametrize("seed", seeds(10))
def test_the_growing_program_equals_the_whole(seed, monkeypatch):
    monkeypatch.setattr(correlated, "NEW_CELLS", 3)
    monkeypatch.setattr(correlated, "PENALTY", [1e3, 1e-3][seed % 2])
    rng, shape = np.random.default_rng(seed), [(7, 9), (3, 4, 5), (2, 3, 2, 3), (6,), (1, 4)][seed % 5]
    payoffs = rng.integers(-9, 9, (*shape, len(shape))) * 10.0 ** (seed % 3)
    game = coopsched.game(payoffs)
    for coarse, worst in product((False, True), repeat=2):
        found, (welfare, rows) = game.correlated(coarse, worst), whole_program(payoffs, coarse, worst)
        chances = np.zeros(shape)
        for cell in found.cells:
            chances[tuple(own.index(cell.profile[name]) for name, own in game.strategies.items())] = cell.probability
        assert found.welfare == pytest.approx(welfare, abs=1e-5)
        assert (rows @ chances.ravel()).max() < 1e-5


def test_it_needs_a_listed_game():
    with pytest.raises(InputError, match="needs a listed game"):
        coopsched.game("tobacco", fill="search", max_evaluations=100).correlated()
