"""The transportation relaxation (Lawler, 1964): jobs may be split among periods, and each period's time has a price.

On long lines it tells nearly which jobs should be late. It is solved with an entropic term that shrinks (Cuturi, 2013),
by Newton's method on the prices: a linear program of this size would take seconds.
"""

import numpy as np

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.compiled import Floats, Ints
from coopsched.heuristics.dispatching.periods import Periods

HALVINGS = 14
NEWTON_STEPS = 6
IMBALANCE = 0.03  # of the work, that may lie in the wrong periods


def by_transportation(periods: Periods, budget: Budget) -> Ints:
    """The jobs in the order in which the first half of each gets done."""
    costs, weights = np.cumsum(periods.losses, axis=0) - periods.losses / 2, periods.durations / periods.durations.sum()
    smoothing, prices = float(np.ptp(costs, axis=0) @ weights) / 2 or 1.0, np.zeros(len(costs))
    costs = np.where(periods.released, costs, costs.max(axis=0) + 100 * smoothing)
    for _ in range(HALVINGS):
        smoothing /= 2
        prices, shares = _balance(costs, weights, prices, smoothing, budget)
    done, jobs = np.cumsum(shares, axis=0), np.arange(len(weights))
    middle = (done < 0.5).sum(axis=0)
    return np.argsort(middle - (done[middle, jobs] - 0.5) / shares[middle, jobs], kind="stable")


def _choices(costs: Floats, weights: Floats, prices: Floats, smoothing: float) -> tuple[Floats, float]:
    """Each job's shares of the periods at these prices, and the dual objective, which the right prices make least."""
    shares = costs + prices[:, None]
    least = shares.min(axis=0)
    shares -= least
    shares *= -1 / smoothing
    np.exp(np.maximum(shares, -40, out=shares), out=shares)
    totals = shares.sum(axis=0)
    shares /= totals
    return shares, float((smoothing * np.log(totals) - least) @ weights + prices.mean())


def _balance(costs: Floats, weights: Floats, prices: Floats, smoothing: float, budget: Budget) -> tuple[Floats, Floats]:
    """Prices at which every period gets about as much work, and the shares at those."""
    shares, dual = _choices(costs, weights, prices, smoothing)
    for _ in range(NEWTON_STEPS):
        budget.check()
        loads = shares @ weights
        if np.abs(excess := loads - 1 / len(loads)).sum() < IMBALANCE:
            break
        rooted = shares * np.sqrt(weights)
        change = smoothing * np.linalg.solve(np.diag(loads + 1e-4 / len(loads)) - rooted @ rooted.T, excess)
        for length in 0.25 ** np.arange(6):
            tried = _choices(costs, weights, prices + length * change, smoothing)
            if tried[1] < dual:
                prices, (shares, dual) = prices + length * change, tried
                break
        else:
            break
    return prices, shares
