"""Play in pure strategies: Nash equilibria, Stackelberg play and best-response dynamics."""

from typing import NamedTuple

import numpy as np

from coopsched.evaluation.compiled import Array
from coopsched.gametheory.equilibria.oracle import Cell


def pure_equilibria(payoffs: Array) -> Array:
    """The cells in which nobody gains by deviating, one to a row."""
    stable = np.ones(payoffs.shape[:-1], bool)
    for player in range(payoffs.shape[-1]):
        stable &= payoffs[..., player] == payoffs[..., player].max(axis=player, keepdims=True)
    return np.argwhere(stable)


def stackelberg(payoffs: Array) -> Cell:
    """Play in order, by backward induction. Ties go to the others' payoffs in turn, then to the earlier strategy."""
    players = payoffs.shape[-1]
    replies = []
    for player in reversed(range(players)):
        best = np.ones(payoffs.shape[:-1], bool)
        for whose in dict.fromkeys([player, *range(players)]):
            values = np.where(best, payoffs[..., whose], -np.inf)
            best &= values == values.max(axis=-1, keepdims=True)
        replies.append(np.asarray(best.argmax(axis=-1)))
        payoffs = np.take_along_axis(payoffs, replies[-1][..., None, None], axis=-2)[..., 0, :]
    profile: Cell = ()
    for reply in reversed(replies):
        profile += (int(reply[profile]),)
    return profile


class ResponsePath(NamedTuple):
    """The moves of best-response dynamics."""

    moves: list[tuple[int, Cell]]  # who moves, and to where
    cycle_from: int | None  # the first move of those that repeat; None if they come to rest


def best_responses(payoffs: Array) -> ResponsePath:
    """Where best responses in turn lead from everyone's first strategy. A player who cannot gain stays."""
    players = payoffs.shape[-1]
    profile = (0,) * players
    player = 0
    moves: list[tuple[int, Cell]] = []
    seen: dict[tuple[int, Cell], int] = {}
    while (player, profile) not in seen:
        seen[player, profile] = len(moves)
        options = payoffs[(*profile[:player], slice(None), *profile[player + 1 :], player)]
        if options.max() > options[profile[player]]:
            profile = (*profile[:player], int(options.argmax()), *profile[player + 1 :])
            moves.append((player, profile))
        player = (player + 1) % players
    first = seen[player, profile]
    return ResponsePath(moves, first if first < len(moves) else None)
