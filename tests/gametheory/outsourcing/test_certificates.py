"""What a searched game claims, against the exact table."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from small_games import RULES, by_strategy, chances_of, gains, small_game, without_exact_responses
from tiny import both_kinds, close, seeds

import coopsched
from coopsched import Instance
from coopsched.evaluation.budget import Budget
from coopsched.gametheory.equilibria.oracle import Mixture
from coopsched.gametheory.outsourcing.exact_oracle import ExactOracle
from coopsched.gametheory.outsourcing.game import OutsourcingGame
from coopsched.gametheory.outsourcing.optimal import OptimalRule
from coopsched.gametheory.regimes.regime import JOINT
from coopsched.gametheory.regimes.situation import Situation
from coopsched.reports.document import describe


def opening(game):
    return describe(game).headline.split(". ")[0]


def hold_against(table, game):
    assert game.equilibria
    for play in game.equilibria:
        chances = chances_of(table, play)
        regret = max(gains(table, chances))
        assert play.approximate or (play.certified and regret == close(0))
        if play.certified:
            assert play.regret == close(regret)
            expected = [by_strategy(table, chances, at) @ own for at, own in enumerate(chances)]
            assert list(play.payoffs.values()) == close(expected)
        assert play.loss == close(game.joint.profit - sum(play.payoffs.values()))
    assert not game.equilibria[0].approximate or "equilibri" not in opening(game)


@pytest.mark.parametrize("seed", seeds(30))
def test_a_searched_play_is_an_equilibrium_only_if_the_table_agrees(seed):
    instance = small_game(seed)
    options = {"rule": RULES[seed % 7], "ties": "even" if seed % 11 == 0 else None}
    table = coopsched.game(instance, fill="exact", max_evaluations=10**4, **options)
    game = coopsched.game(instance, fill="search", max_evaluations=10**4, seed=seed, **options)
    assert (game.fill, game.payoffs, game.equilibria[0].certified) == ("search", None, True)
    hold_against(table, game)


@pytest.mark.parametrize("seed", seeds(2))
@pytest.mark.parametrize("regime", ["joint", "sequential"])
@pytest.mark.slow
def test_poorly_searched_cells_make_no_false_equilibrium(regime, seed):
    instance = small_game(5 * seed + seed % 2)
    table = coopsched.game(instance, regime=regime, fill="exact", max_evaluations=10**4)
    for fill in ("heuristic", "search"):
        hold_against(table, coopsched.game(instance, regime=regime, fill=fill, method="anneal", max_evaluations=3000))


@pytest.mark.parametrize("seed", seeds(9))
def test_estimates_are_not_called_equilibria(seed, monkeypatch):
    instance, options = small_game(seed), {"rule": RULES[seed % 7], "max_evaluations": 10**5}
    table = coopsched.game(instance, fill="exact", **options)
    without_exact_responses(monkeypatch)
    game = coopsched.game(instance, fill="search", method="anneal", check=True, **options)
    [play] = game.equilibria
    assert (play.certified, play.approximate, game.exact) == (False, True, False)
    assert "deviations were tried" in game.estimated
    assert play.true_regret == close(max(gains(table, chances_of(table, play))))
    assert ("fails its check" in opening(game)) == (play.true_regret > 0)
    hold_against(table, game)


@pytest.mark.parametrize("seed", seeds(9))
@both_kinds
@pytest.mark.parametrize("rule", ["optimal", "spt"])
def test_no_bound_rules_out_the_best_response(rule, make, seed):
    instance, rng = Instance.from_dict(make(seed, jobs=7, companies=2 + seed % 2)), np.random.default_rng(seed)
    table = coopsched.game(instance, rule=rule, fill="exact", max_evaluations=1000)
    game = OutsourcingGame(Situation(instance), JOINT, rule)
    subcontractor = game.rule or OptimalRule(game.situation, game.players, None)
    oracle = ExactOracle(game, subcontractor, Budget())
    for most in (1, 1, 1, 2, 3):
        parts, chances = [], [np.zeros(len(own)) for own in table.strategies.values()]
        for own, mix in zip(table.strategies.values(), chances, strict=True):
            played = rng.permutation(len(own))[:most]
            mix[played] = rng.dirichlet(np.ones(len(played))) if len(played) > 1 else 1
            parts.append({frozenset(map(game.situation.resolved.job_index.get, own[at])): mix[at] for at in played})
        found = oracle.assess(Mixture(parts)).deviations
        assert [found[at].gain if at in found else 0 for at in range(len(parts))] == close(gains(table, chances))


@pytest.mark.parametrize("fill", ["exact", "search"])
@pytest.mark.parametrize("rule", ["optimal", "edd"])
def test_temptations_are_the_best_responses_to_the_joint_plan(rule, fill):
    table, game = (coopsched.game("tobacco", rule=rule, fill=one) for one in ("exact", fill))
    assert game.joint.profit == close(coopsched.solve("tobacco").profit)
    sent = {
        name: [job.name for job in game.joint.jobs if (job.company, job.line) == (name, "Subcontractor")]
        for name in game.players
    }
    for name, tempted in game.temptations.items():
        best = max(table.payoff(sent | {name: other})[name] for other in table.strategies[name])
        assert tempted.certified
        assert tempted.gain == close(best - table.payoff(sent)[name])
        assert table.payoff(sent | {name: tempted.strategy})[name] == close(best)
    assert any(one.gain for one in game.temptations.values())


def test_only_a_certified_play_without_regret_opens_as_an_equilibrium():
    game = coopsched.game("tobacco", fill="search")
    assert "equilibrium" in opening(game)
    for certified, regret, checked in product([False, True], [0, 5], [None, 0, 5]):
        if regret or not certified:
            play = replace(
                game.equilibria[0], certified=certified, regret=regret, true_regret=checked, approximate=True
            )
            assert "equilibri" not in describe(replace(game, equilibria=(play,))).headline
