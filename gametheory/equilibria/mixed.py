"""One Nash equilibrium of a small table with any number of players."""

from collections.abc import Iterator
from itertools import chain, repeat

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.compiled import Array
from coopsched.evaluation.work import WORK
from coopsched.gametheory.equilibria.bimatrix import lemke_howson
from coopsched.gametheory.equilibria.logit import Jacobian, logit_path
from coopsched.gametheory.equilibria.normal_form import Mix
from coopsched.gametheory.equilibria.pure import pure_equilibria

ACCURACY = 1e-11  # of the payoffs' range
NEWTON_STEPS = 25
BLURS = (0.05, 0.3)  # the weights of a random mix in the first starts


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
        yield [np.eye(count)[choice] for count, choice in zip(shape, pure[0], strict=True)]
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
            point = trial
            (errors, slopes) = conditions
            damping = damping / 3
        else:
            damping *= 6
    if np.abs(errors).max() > ACCURACY:
        return None
    parts = [np.where(part > ACCURACY, part, 0) for part in np.split(point, game.cuts)[:-1]]
    return [part / part.sum() for part in parts]


def _conditions(game: Jacobian, point: Array) -> tuple[Array, Array]:
    """The errors of the conditions, and their Jacobian. The point holds the probabilities, then each payoff."""
    size = game.size
    member = game.member
    chances = point[: game.size]
    earned, coupling = game(chances)
    losses = point[size:][game.owner] - earned
    length = np.maximum(np.hypot(chances, losses), 1e-300)
    by_chance = 1 - chances / length
    by_loss = 1 - losses / length
    slopes = np.zeros((len(point), len(point)))
    slopes[:size, :size] = np.diag(by_chance) - by_loss[:, None] * coupling
    slopes[:size, size:] = by_loss[:, None] * member
    slopes[size:, :size] = member.T
    return np.concatenate([chances + losses - length, chances @ member - 1]), slopes
