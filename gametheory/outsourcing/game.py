"""From an instance to the answer for its game, by the fill that its size allows."""

from contextlib import suppress
from dataclasses import replace
from typing import Literal

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.errors import TooLargeError
from coopsched.evaluation.limits import StoppedError
from coopsched.gametheory.equilibria.analysis import equilibrium_of, mix_of
from coopsched.gametheory.equilibria.answer import Game
from coopsched.gametheory.outsourcing.joint import JointPlan
from coopsched.gametheory.outsourcing.listed import Listed
from coopsched.gametheory.outsourcing.means import Means
from coopsched.gametheory.outsourcing.model import Model
from coopsched.gametheory.outsourcing.unlisted import Unlisted

Fill = Literal["auto", "exact", "heuristic", "search"]


def play(model: Model, means: Means, fill: Fill, check: bool) -> Game:
    budget, listed, table = means.budget, Listed(model, means), None
    if fill == "exact" and (limit := listed.fill.limit()):
        raise TooLargeError(f"too large for the fill 'exact': {limit}; use the fill 'auto' or 'heuristic'")
    if fill == "exact" or (fill == "auto" and listed.exact_seconds() < 0.7 * budget.seconds_left):
        with suppress(StoppedError, *([TooLargeError] if fill == "auto" else [])):
            table = listed.exact_table(budget.portion(1 if fill == "exact" else 0.8))
    if table:
        game, joint = listed.exactly(table)
        game = (
            replace(game, equilibria=tuple(replace(one, true_regret=one.regret) for one in game.equilibria))
            if check
            else game
        )
    else:
        game, joint = _without_table(listed, fill, budget.portion(0.6 if check and not listed.fill.limit() else 1))
        game = _checked(game, listed) if check else game
        if fill == "exact":
            game = replace(game, warnings=(*game.warnings, "The exact fill was cut short, so these are estimates."))
    return replace(
        game,
        name=model.case.instance.name,
        regime=model.regime.name,
        rule=model.rule_name,
        equilibria=tuple(replace(one, loss=joint.loss(sum(one.payoffs.values()))) for one in game.equilibria),
        joint=joint.result,
        warnings=(*model.case.warnings, *game.warnings),
        seed=means.solvers.seed,
        evaluations=budget.evaluations,
        seconds=budget.seconds,
    )


def _without_table(listed: Listed, fill: Fill, budget: Budget) -> tuple[Game, JointPlan]:
    if fill != "search" and listed.fits_by_cells(budget):
        return listed.by_cells(budget)
    unlisted = Unlisted(listed.model, listed.means)
    return unlisted.in_turn(budget) if listed.model.regime.books_in_turn else unlisted.by_best_responses(budget)


def _checked(game: Game, listed: Listed) -> Game:
    reason = listed.fill.limit()
    if reason is None:
        try:
            table = listed.exact_table(listed.budget)
        except (StoppedError, TooLargeError):
            reason = "its exact table did not fit the time or the memory"
        else:
            plays = (
                replace(one, true_regret=equilibrium_of(table, mix_of(table, one)).regret) for one in game.equilibria
            )
            return replace(game, equilibria=tuple(plays))
    certified = game.equilibria and all(one.certified for one in game.equilibria)
    opening = "The certified regret was not checked again" if certified else "The true regret of this game is not known"
    return replace(game, warnings=(*game.warnings, f"{opening}: {reason}."))
