"""How far searched turns, a sample of orders and a searched joint plan may be from a run without limits.

Each error is meant to hold nine times in ten. The factors were fitted on seasons whose answers are proven.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from coopsched.evaluation.compiled import Floats, Ints
from coopsched.solving.joint_search import JointSearch
from coopsched.solving.sequential import TurnSearch


@dataclass(frozen=True)
class ErrorFactors:
    """The tuned settings that turn what the rounds changed into the errors of a deal."""

    fewest_moves: int = 150
    """The moves for each job below which a round tells nothing of what more would find."""
    earlier_turns: float = 0.15
    """How much a change of the turns counts that came one round before the last. The first round's are mere drafts."""
    ample_moves: int = 2000
    """The moves for each job below which a search may stall far from the best, so that earlier rounds count more."""
    earlier_joint: float = 0.5
    """How much the joint plan's shortfall in the first round counts."""
    noise: float = 1.5
    """What is left of the turns' error, for each unit by which a round moved a company's money."""
    bias: float = 1.5
    """What the turns may still gain together, for each unit that a round gained."""
    joint: float = 2.0
    """What the joint plan may still gain, for each unit by which a round fell short of the best."""
    coalitions: float = 0.1
    """The least error of a split that rests on searched worths, as a fraction of the mean gain for a company."""


class InTurnEstimate(NamedTuple):
    """What a run without limits would find for booking in turn."""

    low: float
    """The least that the companies earn together."""
    high: float
    """The most that the companies earn together."""
    margins: Floats
    """What each company earns, less its fraction of the total. Its fraction of the joint plan makes its final."""
    errors: Floats
    """How far each margin may be off."""


def estimate_in_turn(turns: TurnSearch, fractions: Floats, factors: ErrorFactors) -> InTurnEstimate | None:
    """Estimate booking in turn without limits, or return None if there is nothing to judge the error by.

    `fractions` are the companies' parts of the gain.
    """
    last = turns.rounds[-1]
    if not turns.proven and (len(turns.rounds) < 2 or last.moves_per_job < factors.fewest_moves):
        return None
    if not turns.has_all_orders and len(turns.orders) < 2:
        return None
    totals = np.array([one.profits.sum(axis=1) for one in turns.rounds])
    margins = np.array([one.profits for one in turns.rounds]) - totals[:, :, None] * fractions
    errors = np.zeros(len(fractions))
    total_error = 0.0
    bias = 0.0
    if not turns.proven:
        earlier = factors.earlier_turns * math.sqrt(max(1, factors.ample_moves / last.moves_per_job))
        # In an order that is proven by now, what the rounds changed is no error any more.
        margin_changes = _weighted(np.diff(margins, axis=0) * ~last.proven[:, None], earlier)
        total_changes = _weighted(np.diff(totals, axis=0) * ~last.proven, earlier)
        partners = turns.situation.partners
        rises = total_changes.mean(axis=1)
        noise = _noise(margin_changes[:, :, partners]) if partners.any() else 0.0
        errors = factors.noise * np.maximum(np.abs(margin_changes.mean(axis=1)).max(axis=0), noise) * partners
        by_chance = total_changes.std(axis=1).max() / math.sqrt(len(turns.orders))
        total_error = factors.noise * max(noise, by_chance, -rises.min())
        bias = factors.bias * max(0.0, rises.max())
    if not turns.has_all_orders:
        places = np.argsort(turns.orders, axis=1)
        count = len(fractions)
        errors = np.hypot(errors, [_sampling_error(margins[-1, :, at], places[:, at], count) for at in range(count)])
        total_error = math.hypot(total_error, _sampling_error(totals[-1], None, count))
    total = float(totals[-1].mean())
    return InTurnEstimate(total - total_error, total + total_error + bias, margins[-1].mean(axis=0), errors)


def _weighted(changes: Floats, earlier: float) -> Floats:
    """The changes from round to round, of which the last counts in full."""
    weights = earlier ** np.arange(len(changes))[::-1]
    return np.asarray((changes.T * weights).T)


def _noise(changes: Floats) -> float:
    """How far a round moves a mean over the orders, as a rule. `changes` is rounds x orders x companies."""
    moved = (changes.mean(axis=1) ** 2).mean(axis=1)
    by_chance = (changes**2).mean(axis=(1, 2)) / changes.shape[1]
    return math.sqrt(np.maximum(moved, by_chance).max())


def _sampling_error(amounts: Floats, places: Ints | None, companies: int) -> float:
    """How far the mean over a sample of orders may be from that over all.

    What a company's place explains is no error, as far as the sample gives it each place equally often.
    """
    from scipy.special import stdtrit

    count = len(amounts)
    residuals = amounts - amounts.mean()
    imbalance = 0.0
    degree = 0 if places is None else min(count // 4, len(set(places.tolist())) - 1, 3)
    if places is not None and degree:
        curve = np.polynomial.Polynomial.fit(places, amounts, degree)
        residuals = amounts - curve(places)
        imbalance = abs(amounts.mean() - curve(np.arange(companies)).mean())
    freedom = count - 1 - degree
    unsampled = 1 - count / math.factorial(companies)
    standard_error = math.sqrt((residuals**2).sum() / freedom / count * unsampled)
    return float(imbalance + stdtrit(freedom, 0.95) * standard_error)


def joint_ceiling(joint: JointSearch, factors: ErrorFactors) -> float | None:
    """What the best joint plan earns at most, by the bound or by what the rounds gained; None if neither tells."""
    best = joint.best.solution.profit
    if joint.proven:
        return best
    bound = max(best, joint.bound)
    if len(joint.profits) < 2 or joint.moves_per_job < factors.fewest_moves:
        return bound if math.isfinite(bound) else None
    shortfalls = _weighted(max(joint.profits) - np.array(joint.profits[:-1]), factors.earlier_joint)
    return min(bound, best + factors.joint * max(shortfalls.max(), max(joint.profits) - joint.profits[-1]))
