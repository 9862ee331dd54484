"""Best responses, the range of the loss, and tolls, against the exact table."""

import json
import pickle

import numpy as np
import pytest
from small_games import RULES, by_strategy, chances_of, gains, small_game, without_exact_responses
from tiny import close, seeds

import coopsched
from coopsched import InputError, Instance
from coopsched.gametheory.equilibria import extremes
from coopsched.gametheory.outsourcing import optimal
from coopsched.reports.document import describe

QUICK = {"max_evaluations": 10**4}


def options_of(seed, instance):
    rng, regime = np.random.default_rng(seed), "sequential" if seed % 8 == 7 else "joint"
    tolls = [None, 4, None, {job.name: rng.integers(-40, 60) for job in instance.jobs}]
    return {"rule": RULES[seed % 7] if regime == "joint" else "optimal", "regime": regime, "toll": tolls[seed % 4]}


def random_mix(table, rng):
    mix = {}
    for name, own in table.strategies.items():
        some = rng.permutation(len(own))[: rng.integers(1, 3)]
        mix[name] = dict(zip((own[at] for at in some), rng.dirichlet(np.ones(len(some))), strict=True))
    return mix


@pytest.mark.parametrize("seed", seeds(10))
def test_a_searched_game_agrees_with_its_table(seed, monkeypatch):
    monkeypatch.setattr(extremes, "PATIENCE", 8)
    instance, rng = small_game(seed), np.random.default_rng(seed)
    options = options_of(seed, instance) | QUICK | {"seek": "extremes"}
    table, game = (coopsched.game(instance, fill=fill, **options) for fill in ("exact", "search"))
    for mix in (random_mix(table, rng) for _ in range(3)):
        chances = list(table.probabilities(mix).values())
        for found in (table.regret(mix), game.regret(mix)):
            assert [one.gain for one in found.values()] == close(gains(table, chances))
            for at, (name, one) in enumerate(found.items()):
                earned = by_strategy(table, chances, at)
                assert one.certified
                assert [one.payoff, earned[table.strategies[name].index(one.strategy)]] == close([earned.max()] * 2)
    worst = max(one.loss for one in table.equilibria)
    for found in (table, game):
        for one in (one for one in found.equilibria if not one.approximate):
            assert max(gains(table, chances_of(table, one))) == close(0)
            welfare = found.expectation(one, lambda cell, found=found: found.plan(cell).profit)
            assert [one.welfare, one.charges] == close([welfare, welfare - sum(one.payoffs.values())])
        low, high = found.anarchy.loss_low, found.anarchy.loss_high
        assert high is None or max(worst, low or -np.inf) <= high + 1e-6
        assert low == max((one.loss for one in found.equilibria if not one.approximate), default=None)


def test_the_extremes_hold_a_mixed_equilibrium_that_is_worse_than_every_pure_one():
    # Three players who earn 1 only if all choose alike.
    payoffs = np.zeros((2, 2, 2, 3))
    payoffs[0, 0, 0] = payoffs[1, 1, 1] = 1
    assert coopsched.game(payoffs).price_of_anarchy == 1
    game = coopsched.game(payoffs, seek="extremes")
    assert (game.price_of_anarchy, game.equilibria[-1].welfare) == close((4, 0.75))
    assert "Equilibria not found may be worse" in str(describe(game).parts)


def test_the_floor_is_the_worst_equilibrium_then_the_worst_correlated_one_then_what_all_earn_alone():
    complete = coopsched.game("tobacco").anarchy
    assert (complete.loss_low, complete.loss_high) == pytest.approx((43.66, 43.66), abs=0.01)
    assert complete.ratio_low == complete.ratio_high == close(2301.5 / (2301.5 - complete.loss_low))
    three = coopsched.game(coopsched.generate(companies=3, jobs=3, seed=2))
    assert not three.complete
    assert three.anarchy.loss_high == close(three.correlated(worst=True).loss)
    searched = coopsched.game("tobacco", fill="search", toll={"1": -30, "2": 5}, **QUICK)
    assert searched.anarchy.loss_high == close(2301.5 - (1592 - 30))
    assert "found or not, they earn at least" in describe(searched).headline
    data = coopsched.load("tobacco").to_dict()
    data["jobs"][0]["lines"] = ["Subcontractor"]
    forced = coopsched.game(Instance.from_dict(data), fill="search", **QUICK).anarchy
    assert (forced.loss_high, forced.ratio_high) == (None, None)


@pytest.mark.parametrize("options", [{"rule": "fcfs"}, {"rule": "fcfs", "fill": "search"}, {"regime": "sequential"}])
def test_there_is_one_price_of_anarchy_and_it_is_against_the_joint_plan(options):
    season = coopsched.generate(companies=3, jobs=3)
    game = coopsched.game(season, **options, **QUICK)
    worst = min(one.welfare for one in game.equilibria)
    best = coopsched.solve(season).profit
    assert game.payoffs is None or game.payoffs.sum(axis=-1).max() < best - 1
    assert (game.best_total, game.anarchy_loss, game.anarchy.loss_low) == close((best, best - worst, best - worst))
    assert game.price_of_anarchy == game.anarchy.ratio_low == close(best / worst)


def test_ratios_of_costs_are_the_other_way_round():
    game = coopsched.game(coopsched.load("tobacco", {"price": 1}), rule="spt", toll=-25)
    worst = min(one.welfare for one in game.equilibria)
    assert worst < game.joint.profit < 0
    assert game.anarchy.ratio_low == close(worst / game.joint.profit)


def test_a_toll_moves_money_where_a_cost_destroys_it():
    plain, charged = coopsched.game("tobacco"), coopsched.game("tobacco", toll=500)
    cell = {"A": ["4", "5"], "B": ["9"]}
    volumes = {job.name: job.duration for job in coopsched.load("tobacco").jobs}
    assert charged.payoff(cell)["A"] == close(plain.payoff(cell)["A"] - 500 * (volumes["4"] + volumes["5"]))
    assert charged.plan(cell).plan == plain.plan(cell).plan
    assert (charged.joint.profit, charged.best_total) == close((2301.5, 2301.5))
    [one] = charged.equilibria
    assert (one.welfare, one.charges, one.loss, charged.anarchy_loss) == close((1592, 0, 709.5, 709.5))


def test_an_estimated_play_counts_its_deviations_and_pays_its_toll(monkeypatch):
    without_exact_responses(monkeypatch)
    game = coopsched.game("tobacco", fill="search", toll=2, max_evaluations=200_000)
    [one] = game.to_dict()["equilibria"]
    assert 0 < one["deviations_tried"] <= one["deviations"] in (62, 63, 64)
    assert one["charges"] > 0
    assert one["welfare"] == close(game.expectation(one["mix"], lambda cell: game.plan(cell).profit))
    assert (game.anarchy.loss_low, coopsched.game("tobacco").equilibria[0].deviations_tried) == (None, None)


def test_cells_that_are_proven_one_by_one_equal_the_table(monkeypatch):
    instance, proven = coopsched.generate(companies=3, jobs=3, shared_lines=2, seed=1), []
    table = coopsched.game(instance, ties="even")
    monkeypatch.setattr(optimal.OptimalRule, "_by_proofs", lambda *_: proven.append(1) or True)
    game = coopsched.game(instance, fill="search", ties="even")
    assert proven
    assert max(gains(table, chances_of(table, game.equilibria[0]))) == close(0)
    mix = random_mix(table, np.random.default_rng(0))
    assert [one.gain for one in game.regret(mix).values()] == close([one.gain for one in table.regret(mix).values()])


def test_play_begins_from_what_the_start_sends():
    instance = coopsched.generate(companies=3, jobs=3, seed=1)
    table = coopsched.game(instance, rule="edd")
    assert table.pure_equilibria > 1
    for one in (one for one in table.equilibria if one.pure):
        start = table.plan({name: own[0].strategy for name, own in one.mix.items()})
        assert coopsched.game(instance, rule="edd", fill="search", start=start, **QUICK).equilibria[0].mix == one.mix


@pytest.mark.parametrize("fill", ["exact", "search"])
def test_a_profile_may_take_any_form(fill):
    game = coopsched.game("tobacco", fill=fill, **QUICK)
    [one] = game.equilibria
    stored = json.loads(json.dumps(game.to_dict()))["equilibria"][0]["mix"]
    forms = [one, one.mix, stored, list(stored.values()), *[game.probabilities(one) for _ in game.strategies or ()]]
    for form in forms:
        found = pickle.loads(pickle.dumps(game)).best_response("B", form)
        assert (found.gain, found.payoff) == (0, close(one.payoffs["B"]))
    assert game.best_response("A", {"A": [], "B": [9, 10]}).gain > 0
    for profile, cause in (
        ({"A": {(): 0.5}, "B": []}, "sum to 1"),
        ({"A": ["9"], "B": []}, "no strategy"),
        ([[]], "each"),
    ):
        with pytest.raises(InputError, match=cause):
            game.regret(profile)
    with pytest.raises(InputError, match="unknown player 'a'; the nearest is 'A'"):
        game.best_response("a", one)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"toll": {"99": 1}}, "unknown job '99'"),
        ({"toll": {"1": "x"}}, "that of job '1' must be a finite number"),
        ({"toll": float("nan")}, "finite number"),
        ({"toll": -1e40}, "must lie within"),
        ({"seek": "worst"}, "seek"),
    ],
)
def test_bad_options_are_named(options, cause):
    with pytest.raises(InputError, match=cause):
        coopsched.game("tobacco", **options)


def test_a_sweep_of_the_toll_holds_both_ends(tmp_path):
    study = coopsched.sweep("tobacco", ["toll=0,5,500"], run="game", seek="extremes", out=tmp_path)
    rows = study.tidy()
    assert [row["loss_high"] for row in rows[::2]] == pytest.approx([43.66, 709.5], abs=0.01)
    assert all(row["worst_welfare"] == close(2301.5 - row["loss_low"]) for row in rows)
    assert [row["best_charges"] > 0 for row in rows] == [False, True, False]
    assert {"anarchy.svg", "toll.svg"} <= {path.name for path in tmp_path.iterdir()}
    with pytest.raises(InputError, match="toll applies only"):
        coopsched.sweep("tobacco", {"toll": [1]})
