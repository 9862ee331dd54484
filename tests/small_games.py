"""Seeded games that are small enough for the exact table, and plain sums over such a table."""

import numpy as np
from tiny import tiny_season

import coopsched
from coopsched import Instance

RULES = ["optimal", "edd", "optimal", "fcfs", "optimal", "spt", "optimal"]


def by_strategy(table, chances, player):
    """What each of a player's strategies earns against the others' chances."""
    payoffs = table.payoffs[..., player]
    for other in reversed(range(len(chances))):
        if other != player:
            payoffs = np.tensordot(payoffs, chances[other], (other, 0))
    return payoffs


def gains(table, chances):
    earned = [by_strategy(table, chances, at) for at in range(len(chances))]
    return [own.max() - own @ mix for own, mix in zip(earned, chances, strict=True)]


def chances_of(table, play):
    mixes = {name: {one.strategy: one.probability for one in mix} for name, mix in play.mix.items()}
    return [np.array([mixes[name].get(one, 0) for one in own]) for name, own in table.strategies.items()]


def small_game(seed):
    companies, jobs = [(2, 5), (3, 3), (4, 2), (2, 6), (3, 4)][seed % 5]
    if seed % 3 == 2:
        return Instance.from_dict(tiny_season(seed, jobs=7, companies=min(companies, 3)))
    return coopsched.generate(companies=companies, jobs=jobs, shared_lines=1 + seed % 2, seed=seed)


def without_exact_responses(monkeypatch):
    """Treat every game as too large for them, so that its cells are searched."""

    def too_large(*_):
        raise coopsched.TooLargeError("exact best responses do not fit the limits")

    monkeypatch.setattr("coopsched.solving.game_plays.exact_oracle", too_large)
