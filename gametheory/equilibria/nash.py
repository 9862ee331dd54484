"""As many of a table's Nash equilibria as can be had, and whether they are all."""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.limits import StoppedError
from coopsched.gametheory.equilibria.bimatrix import MOST_EQUILIBRIA, extreme_equilibria
from coopsched.gametheory.equilibria.dominance import undominated
from coopsched.gametheory.equilibria.extremes import mixed_extremes
from coopsched.gametheory.equilibria.mixed import one_equilibrium
from coopsched.gametheory.equilibria.normal_form import Mix, NormalForm, expected_and_regret, restricted, widened
from coopsched.gametheory.equilibria.pure import pure_equilibria

UNTIMED_WORK = 1e10  # where no time limit is set: listing every equilibrium can take for ever


class NashEquilibria(NamedTuple):
    """Those that were found, each checked by its regret."""

    mixes: list[Mix]  # pure ones first, then by their welfare
    complete: bool
    pure_count: int  # all of them, listed or not


def find_equilibria(table: NormalForm, budget: Budget, extremes_seed: int | None = None) -> NashEquilibria:
    """With a seed for the extremes, a list that is not complete gets the mixed ones that many starts lead to."""
    payoffs, tolerance, budget = table.scaled, table.tolerance, budget.portion(1)
    budget = budget.with_limits(work=math.inf if budget.is_timed else UNTIMED_WORK)
    pure = pure_equilibria(payoffs)
    pure = pure[np.argsort(-table.welfare[tuple(pure.T)], kind="stable")]
    most = min(MOST_EQUILIBRIA, 20_000_000 // sum(table.shape))
    mixes = [table.pure(profile) for profile in (pure if len(pure) <= most else [*pure[: most - 1], pure[-1]])]
    mixed: list[Mix] = []
    complete = False
    if not mixes:
        with suppress(StoppedError):
            searches = 2 if len(table.shape) == 2 else 1  # for one equilibrium, and for all of them
            mixed = [one_equilibrium(payoffs, tolerance, budget.portion(1 / searches))]
    with suppress(StoppedError):
        kept = undominated(payoffs, tolerance, budget)
        choosers = [player for player, some in enumerate(kept) if len(some) > 1]
        if len(choosers) == 2:
            pair = restricted(payoffs, kept).reshape(*(len(kept[player]) for player in choosers), -1)[..., choosers]
            extremes = [dict(zip(choosers, mix, strict=True)) for mix in extreme_equilibria(pair, tolerance, budget)]
            every = [
                widened([mix.get(at, np.ones(1)) for at in range(len(kept))], kept, table.shape) for mix in extremes
            ]
            mixed = [mix for mix in every if not is_pure(mix)]
        complete = len(choosers) <= 2 and len(mixes) == len(pure)
    sound = [mix for mix in mixed if expected_and_regret(payoffs, mix)[1] <= table.rounding]
    complete = complete and len(sound) == len(mixed)
    if extremes_seed is not None and not complete:
        sound = mixed_extremes(table, mixes + sound, budget, extremes_seed)
    return NashEquilibria(mixes + sorted(sound, key=lambda mix: -table.welfare_of(mix)), complete, len(pure))


def is_pure(mix: Mix) -> bool:
    return all(np.count_nonzero(part) == 1 for part in mix)


def supports(found: NashEquilibria) -> set[tuple[tuple[int, ...], ...]]:
    return {tuple(tuple(np.flatnonzero(part).tolist()) for part in mix) for mix in found.mixes}
