import csv
import shutil
import subprocess
from fractions import Fraction

import numpy as np
import pytest
from tiny import SHARED, close, needs_shared, seeds

import coopsched
from coopsched import InputError
from coopsched.evaluation.budget import Budget
from coopsched.evaluation.limits import Limits
from coopsched.gametheory.equilibria.nash import EquilibriumFinder
from coopsched.gametheory.equilibria.normal_form import NormalForm


def probabilities(game):
    """Each equilibrium as one row, in a fixed order."""
    return sorted(
        tuple(
            round(sum(chance.probability for chance in one.mix[player] if chance.strategy == strategy), 9)
            for player, strategies in game.strategies.items()
            for strategy in strategies
        )
        for one in game.equilibria
    )


def regret(payoffs, mix):
    def earned(player, own):
        values = payoffs[..., player]
        for part in [*mix[:player], own, *mix[player + 1 :]]:
            values = np.tensordot(part, values, 1)
        return values

    return max(earned(at, own) - earned(at, part) for at, part in enumerate(mix) for own in np.eye(len(part)))


@needs_shared
def test_the_published_counts():
    rows = list(csv.DictReader((SHARED / "games/nfg/expected.csv").read_text().splitlines()))
    assert len(rows) == 24
    for row in rows:
        game = coopsched.game(SHARED / f"games/nfg/{row['game']}.nfg")
        assert "x".join(map(str, game.payoffs.shape[:-1])) == row["strategies"]
        assert sum(one.pure for one in game.equilibria) == int(row["pure_equilibria"]), row
        assert game.equilibria
        assert max(one.regret for one in game.equilibria) < 1e-9 * (1 + np.abs(game.payoffs).max())
        if row["extreme_equilibria"]:
            assert (len(game.equilibria), game.complete) == (int(row["extreme_equilibria"]), True), row


def tied_game(seed):
    rng = np.random.default_rng(seed)
    return rng.integers(0, rng.choice([2, 3, 6]), (2, *rng.integers(1, 9, 2)))


@pytest.mark.skipif(not shutil.which("lrsnash"), reason="lrsnash, of lrslib, is not installed")
@pytest.mark.parametrize("seed", seeds(60))
def test_games_full_of_ties_agree_with_lrsnash(seed, tmp_path):
    hers, his = tied_game(seed)
    text = "\n".join(" ".join(map(str, row)) for row in [hers.shape, *hers + 1, *his + 1])
    (tmp_path / "game").write_text(text + "\n")
    expected, ys = set(), []
    for line in subprocess.run(["lrsnash", "game"], cwd=tmp_path, capture_output=True, text=True).stdout.splitlines():
        if line[:2] in ("1 ", "2 "):
            mix = tuple(round(float(Fraction(word)), 9) for word in line.split()[1:-1])
            expected |= {mix + y for y in ys if line[0] == "1"}
            ys = [*ys, mix] if line[0] == "2" else []
    game = coopsched.game([0.1 * hers + 0.7, his / 3])
    assert game.complete
    assert probabilities(game) == sorted(expected)


@pytest.mark.parametrize("seed", seeds(15))
@pytest.mark.slow
def test_games_without_ties_agree_with_quantecon(seed):
    from quantecon.game_theory import NormalFormGame, vertex_enumeration

    rng = np.random.default_rng(seed)
    payoffs = rng.random((*rng.integers(2, 11, 2), 2))
    expected = sorted(tuple(np.concatenate(mix).round(9)) for mix in vertex_enumeration(NormalFormGame(payoffs)))
    assert np.array(probabilities(coopsched.game(payoffs))) == pytest.approx(np.array(expected), abs=1e-7)


@pytest.mark.parametrize("seed", seeds(40))
def test_one_equilibrium_is_found_for_any_number_of_players(seed):
    rng = np.random.default_rng(seed)
    shape = [(25, 25), (4, 4, 4), (3, 2, 3, 2), (2,) * 5][seed % 4]
    payoffs = rng.integers(0, 5 if seed % 3 else 1000, (*shape, len(shape))).astype(float)
    payoffs[..., 0] = -payoffs[..., 1:].sum(axis=-1)  # opposed interests make pure equilibria rare
    table = NormalForm.of(list(map(str, range(len(shape)))), [list(map(str, range(count))) for count in shape], payoffs)
    play = EquilibriumFinder()._one_mixed(table, Budget(Limits(120)))
    assert regret(payoffs, table.vectors(play.mixture)) < 1e-7


@pytest.mark.parametrize(
    ("payoffs", "count"),
    [([[[1]], [[2]]], 1), ([[[1, 1, 1]], [[0, 5, 5]]], 2), ([[3, 7, 7]], 2), (np.zeros((1, 1, 1, 3)), 1)],
)
def test_the_smallest_games(payoffs, count):
    game = coopsched.game(payoffs)
    assert (len(game.equilibria), game.complete) == (count, True)


def test_stackelberg_play_prices_and_responses():
    game = coopsched.game([[[2, 4], [1, 3]], [[1, 0], [0, 2]]])
    assert game.stackelberg.payoffs == {"1": 3, "2": 2}
    assert [one.payoffs for one in game.equilibria] == [{"1": 2, "2": 1}]
    assert (game.price_of_anarchy, game.anarchy_loss) == (close(5 / 3), 2)
    assert game.payoff(["2", 1]) == game.payoff({"2": "2", "1": "2"}) == {"1": 3, "2": 2}
    indifferent = coopsched.game([[[0, 5]], [[1, 1]]])
    assert indifferent.stackelberg.strategies["2"] == "2"
    losses = coopsched.game([[[-1, -3], [0, -2]], [[-1, 0], [-3, -2]]])
    assert (losses.price_of_anarchy, losses.anarchy_loss, losses.best_responses.cycle_from) == (2, 2, None)


def test_a_game_with_too_many_equilibria_to_list_says_so():
    game = coopsched.game([np.eye(120), np.eye(120)])
    assert (game.pure_equilibria, game.complete) == (120, False)


@pytest.mark.parametrize("payoffs", [[], [[1, 2], [3]], np.zeros((2, 2, 3)), [[[np.nan]], [[1]]], "ab.nfg"])
def test_bad_payoffs_are_refused(payoffs):
    with pytest.raises(InputError):
        coopsched.game(payoffs)
