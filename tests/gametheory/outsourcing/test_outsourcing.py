import csv
from itertools import combinations, product

import numpy as np
import pytest
from brute import Brute
from tiny import SHARED, both_kinds, close, needs_shared, seeds, tiny

import coopsched
from coopsched import Instance, TooLargeError


def mixes(game):
    return [
        {player: {" ".join(chance.strategy): chance.probability for chance in mix} for player, mix in one.mix.items()}
        for one in game.equilibria
    ]


@needs_shared
@pytest.mark.parametrize(
    ("regime", "ties", "columns"),
    [
        ("sequential", None, ["{}"]),
        ("joint", "A", ["{}_ties_to_A"]),
        ("joint", "B", ["{}_ties_to_B"]),
        ("joint", "even", ["{}_ties_to_A", "{}_ties_to_B"]),
    ],
)
def test_every_cell_of_the_thesis(regime, ties, columns, tmp_path):
    coopsched.game("tobacco", regime=regime, ties=ties, matrix=tmp_path / "cells.csv")
    ours, theirs = (
        {(row["A_sends"], row["B_sends"]): row for row in csv.DictReader(path.read_text().splitlines())}
        for path in (tmp_path / "cells.csv", SHARED / f"thesis/payoffs_{regime}.csv")
    )
    assert len(ours) == len(theirs) == 1024
    for (cell, row), name in product(theirs.items(), "AB"):
        assert float(ours[cell][name]) == close(np.mean([float(row[column.format(name)]) for column in columns]))


@pytest.mark.parametrize("fill", ["exact", "heuristic"])
@pytest.mark.slow
def test_the_equilibria_of_the_thesis(fill):
    options = {"fill": fill, "max_evaluations": 10**8 if fill == "exact" else 10**7}
    game = coopsched.game("tobacco", check=True, **options)
    [mix] = mixes(game)
    assert mix["A"] == pytest.approx({"1 4": 0.0399, "4 5": 0.9601}, abs=5e-5)
    assert mix["B"] == pytest.approx({"7 9": 0.1296, "9 10": 0.8704}, abs=5e-5)
    assert game.equilibria[0].payoffs == pytest.approx({"A": 1133.87, "B": 1123.96}, abs=0.005)
    assert game.equilibria[0].true_regret == close(0)
    cycle = {" ".join(move.strategy) for move in game.best_responses.path[game.best_responses.cycle_from :]}
    assert cycle == {"4 5", "7 9", "1 5", "9 10"}
    assert (game.exact, game.complete, game.tie_sensitive) == ((True,) * 3 if fill == "exact" else (False, False, None))


def test_the_thesis_under_other_ties_and_in_turn():
    for ties, payoffs in (("B", {"A": 1148, "B": 1141.7}), ("even", {"A": 1156.7, "B": 1133})):
        game = coopsched.game("tobacco", ties=ties)
        assert mixes(game)[0] == {"A": {"4 5": 1}, "B": {"9 10": 1}}
        assert game.equilibria[0].payoffs == close(payoffs)
    assert coopsched.game("tobacco", regime="sequential").stackelberg.strategies == {
        "A": ("1", "4"),
        "B": ("8", "9"),
    }


@pytest.mark.parametrize("seed", seeds(10))
@both_kinds
def test_cells_equal_brute_force(make, seed):
    data = make(seed, companies=2 + seed % 2)
    brute, instance = Brute(data), Instance.from_dict(data)
    names = brute.companies
    subsets = [[some for size in range(6) for some in combinations(brute.of(name), size)] for name in names]
    rotations = [names[turn:] + names[:turn] for turn in range(len(names))]
    for regime, ties, rules in (
        ("sequential", None, [None]),
        ("joint", names[::-1], [names[::-1]]),
        ("joint", "even", rotations),
    ):
        games = [
            coopsched.game(instance, regime=regime, ties=ties, **fill) for fill in ({"fill": "exact"}, {"method": "dp"})
        ]
        count = 0
        for profile in product(*subsets):
            cells = [brute.cell(dict(zip(names, profile, strict=True)), regime, rule) for rule in rules]
            if cells[0] is not None:
                count += 1
                expected = {name: np.mean([cell[name] for cell in cells]) for name in names}
                assert [game.payoff(profile) for game in games] == [close(expected)] * 2
        assert games[0].payoffs[..., 0].size == count
        assert games[0].equilibria
        if regime == "sequential":
            assert games[0].stackelberg.payoffs == close(brute.sequential())
            assert games[0].tie_sensitive is False


def test_a_written_game_reads_back(tmp_path):
    written = coopsched.game(Instance.from_dict(tiny(3, jobs=6, companies=3)), matrix=tmp_path / "game.nfg")
    read = coopsched.game(tmp_path / "game.nfg")
    assert read.players == written.players
    assert read.payoffs == close(written.payoffs)


def test_a_searched_game_says_what_is_estimated_and_can_be_checked():
    instance = coopsched.generate(companies=2, jobs=8, seed=2)
    game = coopsched.game(instance, method="dp", check=True, max_evaluations=10**8)
    [one] = game.equilibria
    assert (game.fill, game.exact, game.complete, game.payoffs) == ("search", False, False, None)
    assert "deviations" in game.estimated
    assert one.regret <= one.true_regret + 1e-6
    profile = [mix[0].strategy for mix in one.mix.values()]
    assert game.payoff(profile) == close(coopsched.game(instance).payoff(profile))


@pytest.mark.parametrize("regime", ["sequential", "joint"])
@pytest.mark.slow
def test_many_companies_get_an_estimate(regime):
    instance = coopsched.generate(companies=4, jobs=25)
    game = coopsched.game(instance, regime=regime, max_evaluations=500_000, check=True)
    assert (game.exact, game.complete, len(game.equilibria)) == (False, False, 1)
    assert "estimate" in game.estimated
    assert "true regret of this game is not known" in game.warnings[0]
    with pytest.raises(TooLargeError, match="'heuristic'"):
        coopsched.game(instance, regime=regime, fill="exact")


def test_stackelberg_play_in_an_exact_table_is_exact_whatever_the_evaluations():
    data = coopsched.generate(companies=2, jobs=16, seed=3).to_dict()
    instance = Instance.from_dict(data | {"jobs": data["jobs"][:18]})
    game = coopsched.game(instance, regime="sequential", fill="exact", max_evaluations=1)
    assert game.stackelberg.payoffs == close(coopsched.solve(instance, regime="sequential", method="dp").profits)


def test_a_game_says_when_it_has_no_time_to_average_its_ties():
    season = coopsched.generate(companies=200, jobs=5)
    assert "did not allow ties to be averaged" in coopsched.game(season, ties="even", time_limit=0.5).warnings[-1]
