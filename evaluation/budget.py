"""Stop rules: one budget for a command, shared out among its solves."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from coopsched.evaluation.compiled import clock


class Improvement(NamedTuple):
    """A point of a search's trace."""

    seconds: float
    evaluations: int
    profit: float


@dataclass
class Watch:
    """The line between a running command and whoever waits for it."""

    listener: Callable[[str, float | None], None] | None = None  # takes the activity and its best profit
    activity: str = ""
    interrupted: bool = False

    def __reduce__(self) -> tuple[type["Watch"], tuple[()]]:
        return Watch, ()


class OutOfTimeError(Exception):
    """Raised inside work that has nothing to show until it is done."""


@dataclass
class Budget:
    """Limits on one piece of work, and what it has used and found."""

    time_limit: float = math.inf
    max_evaluations: float = math.inf
    stagnation: float = math.inf  # evaluations without a better plan
    target: float = math.inf
    watch: Watch = field(default_factory=Watch)
    parent: "Budget | None" = None
    reports: bool = False  # its profits to the parent
    started: float = field(default_factory=clock)
    evaluations: int = 0
    trace: list[Improvement] = field(default_factory=list)
    reached: bool = False  # the target
    spare_evaluations: float = 0  # that were granted too, but that a search would not need

    @property
    def seconds(self) -> float:
        return clock() - self.started

    @property
    def seconds_left(self) -> float:
        return max(0.0, self.time_limit - self.seconds)

    @property
    def evaluations_left(self) -> float:
        return max(0, self.max_evaluations - self.evaluations)

    def share(self, fraction: float) -> "Budget":
        """A budget for one solve, with a fraction of what is left. What it does not use stays here."""
        evaluations = self.evaluations_left * fraction
        whole = math.floor(evaluations) if math.isfinite(evaluations) else evaluations
        return Budget(self.seconds_left * fraction, whole, self.stagnation, math.inf, self.watch, self)

    def part(self, fraction: float) -> "Budget":
        """The same for one phase of a solve: it has the same target, and what it finds is recorded here too."""
        return replace(self.share(fraction), target=self.target, reports=True)

    def spend(self, evaluations: int) -> None:
        self.evaluations += evaluations
        if self.parent is not None:
            self.parent.spend(evaluations)

    def record(self, profit: float, tolerance: float = 0.0) -> None:
        self.reached = self.reached or profit >= self.target - tolerance
        if not self.trace or profit > self.trace[-1].profit + tolerance:
            self.trace.append(Improvement(self.seconds, self.evaluations, float(profit)))
            if self.parent is not None and self.reports:
                self.parent.record(profit, tolerance)

    def expired(self) -> str | None:
        """Why even exact work must stop, if it must. Also lets the listener show progress."""
        if self.watch.listener is not None:
            self.watch.listener(self.watch.activity, self.trace[-1].profit if self.trace else None)
        if self.watch.interrupted:
            return "interrupt"
        return "time_limit" if self.seconds >= self.time_limit else None

    def check(self) -> None:
        if reason := self.expired():
            raise OutOfTimeError(reason)

    def stopped_by(self) -> str | None:
        """Why a search must stop, if it must."""
        if reason := self.expired():
            return reason
        if self.reached:
            return "target"
        if self.evaluations >= self.max_evaluations:
            return "max_evaluations"
        if self.evaluations - (self.trace[-1].evaluations if self.trace else 0) >= self.stagnation:
            return "stagnation"
        return None
