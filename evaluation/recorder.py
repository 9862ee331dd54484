"""What a piece of work has used and found, and who hears of it."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

from coopsched.evaluation.compiled.clock import clock

NamedPlan = Callable[[], dict[str, list[str]]]  # it is made only for whoever wants it


class GainSoFar(NamedTuple):
    """The gain from cooperating and its range, as they stand while the work goes on."""

    gain: float
    low: float
    high: float


# It takes the activity, its best profit so far, the fraction of the whole budget that is used, and the gain so far.
Listener = Callable[[str, float | None, float | None, GainSoFar | None], None]


class Improvement(NamedTuple):
    """A point of a search's trace.

    Attributes
    ----------
    seconds
        The time since the search began.
    evaluations
        The evaluations made until then.
    profit
        The profit of the better plan that it found then.
    """

    seconds: float
    evaluations: int
    profit: float


class Progress:
    """Tells a listener what is being done."""

    def __init__(self, listener: Listener | None = None) -> None:
        self._listener = listener
        self._activity = ""
        self._used: Callable[[], float] | None = None
        self._gain: GainSoFar | None = None

    def settle(self, gain: GainSoFar) -> None:
        """From now on, also tell this gain."""
        self._gain = gain

    def follow(self, used: Callable[[], float]) -> None:
        """From now on, also tell how much of a budget is used."""
        self._used = used

    def begin(self, activity: str) -> None:
        """Name the activity that later reports are about."""
        self._activity = activity

    def report(self, profit: float | None = None) -> None:
        """Tell the listener, if there is one, the activity and its best profit so far."""
        if self._listener is not None:
            self._listener(self._activity, profit, self._used() if self._used else None, self._gain)

    def __reduce__(self) -> tuple[type["Progress"], tuple[()]]:
        return Progress, ()  # the listener stays in its own process


class Recorder:
    """Counts seconds, evaluations and work, and keeps the trace. A parent counts them too.

    With `same_problem`, the parent's work is on the same problem, so its trace takes the profits as well.
    """

    def __init__(self, parent: "Recorder | None" = None, same_problem: bool = False) -> None:
        self._parent = parent
        self._same_problem = same_problem
        self._started = clock()
        self._highest_tie = -math.inf
        self.evaluations = 0
        self.work = 0.0
        self.trace: list[Improvement] = []
        self.listener: Callable[[Improvement, NamedPlan], None] | None = None

    @property
    def seconds(self) -> float:
        """The time since this recorder was made, without compiling."""
        return clock() - self._started

    @property
    def evaluations_since_improvement(self) -> int:
        """How many evaluations have passed without a better plan."""
        return self.evaluations - (self.trace[-1].evaluations if self.trace else 0)

    def has_reached(self, profit: float) -> bool:
        """Whether a recorded profit is at least this one, or ties with it."""
        return self._highest_tie >= profit

    def count(self, work: float, evaluations: int = 0) -> None:
        """Add work and evaluations, here and in every parent."""
        self.work = self.work + float(work)
        self.evaluations = self.evaluations + evaluations
        if self._parent is not None:
            self._parent.count(work, evaluations)

    def record(self, profit: float, tolerance: float, plan: NamedPlan) -> None:
        """Note a plan's profit, if it is more than `tolerance` above the best so far."""
        self._highest_tie = max(self._highest_tie, profit + tolerance)
        if not self.trace or profit > self.trace[-1].profit + tolerance:
            self.trace.append(Improvement(self.seconds, self.evaluations, float(profit)))
            if self.listener is not None:
                self.listener(self.trace[-1], plan)
            if self._parent is not None and self._same_problem:
                self._parent.record(profit, tolerance, plan)

    def merge(self, points: list[Improvement], tolerance: float) -> None:
        """Take in what other searches found meanwhile. Their evaluations are spent already."""
        for seconds, evaluations, profit in sorted(points):
            last = self.trace[-1] if self.trace else Improvement(0.0, 0, -math.inf)
            if profit > last.profit + tolerance:
                spent = min(max(last.evaluations, evaluations), self.evaluations)
                self.trace.append(Improvement(seconds, spent, profit))


def trace_to(trace: Iterable[Improvement], end: Improvement, tolerance: float) -> tuple[Improvement, ...]:
    """Make a trace end at the profit of the plan that was returned.

    A better plan that a searcher met and lost does not count.
    """
    kept = [point for point in trace if point.profit <= end.profit + tolerance]
    reached = next((point for point in kept if point.profit >= end.profit - tolerance), end)
    return (*(point for point in kept if point.profit < end.profit - tolerance), reached._replace(profit=end.profit))
