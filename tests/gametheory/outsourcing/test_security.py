"""The floor from dominance and security levels, and the bounds on a queue, against the exact table."""

from itertools import product

import numpy as np
import pytest
from tiny import close, seeds, tiny, tiny_season

import coopsched
from coopsched import Instance
from coopsched.evaluation.budget import Budget
from coopsched.gametheory.outsourcing import security
from coopsched.gametheory.outsourcing.exact_oracle import ExactOracle
from coopsched.gametheory.outsourcing.game import OutsourcingGame
from coopsched.gametheory.outsourcing.queue_bounds import QueueBounds
from coopsched.gametheory.regimes.regime import JOINT
from coopsched.gametheory.regimes.situation import Situation
from coopsched.reports.document import describe


def drawn(seed):
    """A small instance, a priority rule, and a toll for each job."""
    if seed % 3:
        instance = Instance.from_dict((tiny if seed % 3 == 1 else tiny_season)(seed, jobs=8, companies=3))
    else:
        instance = coopsched.generate(
            companies=3, jobs=3, shared_lines=1 + seed % 2, latest_release=seed % 4 / 4, seed=seed
        )
    tolls = np.random.default_rng(seed).integers(-20, 30, len(instance.jobs)) * (seed % 4 == 0)
    return instance, ("edd", "fcfs", "spt")[seed // 3 % 3], tolls.tolist()


@pytest.mark.parametrize("seed", seeds(30))
def test_no_correlated_equilibrium_lies_below_the_floor(seed, monkeypatch):
    instance, rule, tolls = drawn(seed)
    game = OutsourcingGame(Situation(instance, lending=False), JOINT, rule, tolls)
    if game.rule is None:
        return
    if seed % 2:  # so that the bounds must serve
        monkeypatch.setattr(security, "MOST_PAYOFFS", 8)
    left = security.Elimination(ExactOracle(game, game.rule, Budget()), game.rule, Budget())
    left.run()
    toll = {job.name: amount for job, amount in zip(instance.jobs, tolls, strict=True)}
    table = coopsched.game(instance, rule=rule, toll=toll, fill="exact", max_evaluations=1000)
    assert max(left.floor, left.least_welfare()) <= table.correlated(worst=True).welfare + 1e-5
    for play, (at, player) in product(table.equilibria, enumerate(game.players)):
        used = {player.mask(game.choice(at, one.strategy)) for one in play.mix[game.names[at]]}
        assert used <= set(left.masks[at].tolist())


@pytest.mark.parametrize("seed", seeds(45))
def test_no_sent_jobs_earn_less_than_their_bound(seed):
    instance, rule, _ = drawn(seed if seed % 3 < 2 else 3 * seed + 1)
    game = OutsourcingGame(Situation(instance), JOINT, rule)
    if game.rule is None:
        return
    masks = [np.arange(count) for count in game.shape]
    table = game.rule.table(masks, Budget())
    for at in range(len(masks)):
        least = table[..., at].min(axis=tuple(other for other in range(len(masks)) if other != at))
        assert (QueueBounds(game.rule).least_profits(at, masks, Budget()) <= least + 1e-7).all()


def test_one_play_that_is_left_is_called_unique():
    game = coopsched.game(
        coopsched.generate(companies=6, jobs=4, seed=1), rule="spt", fill="search", max_evaluations=10**5
    )
    assert game.anarchy.unique
    assert game.anarchy.loss_high == close(game.joint.bound - game.equilibria[0].welfare)
    assert "unique" in describe(game).headline
