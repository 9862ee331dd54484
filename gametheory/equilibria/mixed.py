"""One mixed Nash equilibrium of any number of players, where not all can be listed."""

import math
from collections.abc import Iterator
from itertools import chain, islice, repeat

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.compiled import Array
from coopsched.evaluation.work import WORK
from coopsched.gametheory.equilibria.bimatrix import lemke_howson
from coopsched.gametheory.equilibria.logit import Jacobian, logit_path
from coopsched.gametheory.equilibria.normal_form import Mix, deviations, restricted, widened
from coopsched.gametheory.equilibria.pure import best_responses, pure_equilibria

ACCURACY = 1e-11  # of the payoffs' range
NEWTON_STEPS = 25
MOST_NEARBY_CELLS = 20_000
BLURS = (0.05, 0.3)


def one_equilibrium(payoffs: Array, tolerance: float, budget: Budget) -> Mix:
    """Solve the game of the strategies met so far, add the best responses to that, and repeat."""
    shape, rng = payoffs.shape[:-1], np.random.default_rng(0)
    moves, first = best_responses(payoffs)
    met = [profile for _, profile in (moves[-1:] if first is None else moves[first:])] or [(0,) * len(shape)]
    kept = [sorted(set(choices)) for choices in zip(*met, strict=True)]
    while True:
        mix = widened(next(filter(None, attempts(restricted(payoffs, kept), tolerance, rng, budget))), kept, shape)
        if not _grow(payoffs, mix, kept, tolerance):
            return mix


def nearby_equilibrium(
    payoffs: Array, kept: list[list[int]], tolerance: float, rng: np.random.Generator, budget: Budget
) -> Mix | None:
    """The same from a mix of these strategies at random, by steps that stay near it. None if they fail."""
    mix = widened([rng.dirichlet(np.full(len(some), 2.0)) for some in kept], kept, payoffs.shape[:-1])
    while math.prod(map(len, kept)) <= MOST_NEARBY_CELLS:
        budget.spend(WORK.call * len(kept))
        near = [part[some] for part, some in zip(mix, kept, strict=True)]
        tries = attempts(restricted(payoffs, kept), tolerance, rng, budget, near, stays_near=True)
        if (found := next(filter(None, islice(tries, 3)), None)) is None:
            break
        if not _grow(payoffs, mix := widened(found, kept, payoffs.shape[:-1]), kept, tolerance):
            return mix
    return None


def _grow(payoffs: Array, mix: Mix, kept: list[list[int]], tolerance: float) -> bool:
    """Add the best responses that are not among the kept strategies. Returns whether there were any."""
    before = sum(map(len, kept))
    for player, some in enumerate(kept):
        options = deviations(payoffs, mix, player)
        if options.max() > options[some].max() + tolerance:
            some.append(int(options.argmax()))
    return sum(map(len, kept)) > before


def attempts(
    payoffs: Array,
    tolerance: float,
    rng: np.random.Generator,
    budget: Budget,
    near: Mix | None = None,
    stays_near: bool = False,
) -> Iterator[Mix | None]:
    """An equilibrium, or None, for each attempt. The first ones set out from `near`, ever more blurred.

    With `stays_near`, Newton's method goes first. It also reaches the unstable equilibria, to which no path leads.
    """
    if near and stays_near and len(near) > 1:
        yield _newton(Jacobian(payoffs), np.concatenate([0.95 * part + 0.05 / len(part) for part in near]), budget)
    shape = payoffs.shape[:-1]
    if len(pure := pure_equilibria(payoffs)):
        yield widened([np.ones(1)] * len(shape), pure[0][:, None].tolist(), shape)
    if len(shape) == 2:
        yield lemke_howson(payoffs, tolerance, budget)
    game = Jacobian(payoffs)
    for blur in chain(BLURS if near else (), repeat(1.0)):
        prior = np.concatenate([rng.dirichlet(np.full(count, 3.0)) for count in shape])
        prior = blur * prior + (1 - blur) * np.concatenate(near) if near else prior
        yield next(filter(None, (_newton(game, point, budget) for point in logit_path(game, prior, budget))), None)


def _newton(game: Jacobian, chances: Array, budget: Budget) -> Mix | None:
    """Damped Newton steps on the Fischer-Burmeister form of: a strategy is unplayed, or loses nothing."""
    point = np.concatenate([chances, (chances * game(chances)[0]) @ game.member])
    errors, slopes = _conditions(game, point)
    damping = 0.01
    for _ in range(NEWTON_STEPS):
        budget.spend(WORK.call + WORK.matrix_entry * (slopes.size + game.entries))
        if np.abs(errors).max() < ACCURACY / 100:
            break
        normal = slopes.T @ slopes + (damping * np.linalg.norm(errors) + 1e-14) * np.eye(len(point))
        trial = point - np.linalg.solve(normal, slopes.T @ errors)
        conditions = _conditions(game, trial)
        if np.linalg.norm(conditions[0]) < np.linalg.norm(errors):
            point, (errors, slopes), damping = trial, conditions, damping / 3
        else:
            damping *= 6
    if np.abs(errors).max() > ACCURACY:
        return None
    parts = [np.where(part > ACCURACY, part, 0) for part in np.split(point, game.cuts)[:-1]]
    return [part / part.sum() for part in parts]


def _conditions(game: Jacobian, point: Array) -> tuple[Array, Array]:
    """The errors and their Jacobian. The point holds the probabilities, then each player's payoff."""
    size, member, chances = game.size, game.member, point[: game.size]
    earned, coupling = game(chances)
    losses = point[size:][game.owner] - earned
    length = np.maximum(np.hypot(chances, losses), 1e-300)
    by_chance, by_loss, slopes = 1 - chances / length, 1 - losses / length, np.zeros((len(point), len(point)))
    slopes[:size, :size] = np.diag(by_chance) - by_loss[:, None] * coupling
    slopes[:size, size:], slopes[size:, :size] = by_loss[:, None] * member, member.T
    return np.concatenate([chances + losses - length, chances @ member - 1]), slopes
