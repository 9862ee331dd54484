"""A command's limits, held against what it has used, and divided among its solves."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from coopsched.evaluation.limits import Interrupt, Limits, StoppedError, StopReason
from coopsched.evaluation.problem import Plan, Problem
from coopsched.evaluation.recorder import Progress, Recorder
from coopsched.evaluation.work import work_in

OVERESTIMATE = 3  # the most by which expected work is taken to err


@dataclass(frozen=True)
class Budget:
    """The limits of a piece of work, with what it has used. Only the recorder and the progress change."""

    limits: Limits = field(default_factory=Limits)
    recorder: Recorder = field(default_factory=Recorder)
    progress: Progress = field(default_factory=Progress)
    interrupt: Interrupt = field(default_factory=Interrupt)

    @property
    def seconds(self) -> float:
        """The time that has passed since this budget was made."""
        return self.recorder.seconds

    @property
    def evaluations(self) -> int:
        """How many evaluations have been counted."""
        return self.recorder.evaluations

    @property
    def seconds_left(self) -> float:
        """The time until the limit; infinite without one."""
        return max(0.0, self.limits.seconds - self.seconds)

    @property
    def evaluations_left(self) -> float:
        """How many evaluations the limit still allows; infinite without one."""
        return max(0, self.limits.evaluations - self.evaluations)

    @property
    def is_timed(self) -> bool:
        """Whether there is a limit of time."""
        return math.isfinite(self.limits.seconds)

    @property
    def work_left(self) -> float:
        """The work that the limit of work still allows; infinite without one."""
        return max(0.0, self.limits.work - self.recorder.work)

    @property
    def work_in_time(self) -> float:
        """The work that one core can do in the time that is left."""
        return work_in(self.seconds_left)

    @property
    def affordable(self) -> float:
        """The work that both the limit of work and the limit of time allow."""
        return min(self.work_left, self.work_in_time)

    @property
    def may_follow_the_clock(self) -> bool:
        """Whether a search may pace itself by the clock: only if time is limited and evaluations are not.

        In every other case an answer must repeat.
        """
        return self.is_timed and math.isinf(self.limits.evaluations)

    @property
    def used(self) -> float:
        """The fraction that is used of the time or of the evaluations, whichever is the greater."""
        pairs = (self.seconds, self.limits.seconds), (self.evaluations, self.limits.evaluations)
        return max(1.0 if spent >= limit else spent / limit for spent, limit in pairs)

    @property
    def at_target(self) -> bool:
        """Whether a recorded plan has reached the target profit."""
        return self.recorder.has_reached(self.limits.target)

    def portion(self, fraction: float) -> "Budget":
        """A budget for one solve, with a fraction of what is left. What it does not use stays here."""
        fraction = max(float(fraction), 1e-300)  # no limit stays none
        evaluations = self.evaluations_left * fraction
        whole = math.floor(evaluations) if math.isfinite(evaluations) else evaluations
        limits = Limits(self.seconds_left * fraction, whole, self.limits.stagnation, work=self.work_left * fraction)
        return Budget(limits, Recorder(self.recorder), self.progress, self.interrupt)

    def phase(self, fraction: float) -> "Budget":
        """Return a budget for one phase of a solve, with a fraction of what is left.

        It has the same target, and what it finds is recorded here too.
        """
        portion = self.portion(fraction).with_limits(target=self.limits.target)
        return replace(portion, recorder=Recorder(self.recorder, same_problem=True))

    def with_limits(self, **limits: float) -> "Budget":
        """Return this budget with some limits replaced. Both count into the same recorder."""
        return replace(self, limits=replace(self.limits, **limits))

    def at_most(self, **limits: float) -> "Budget":
        """Return this budget with these limits, where they are tighter than its own."""
        return self.with_limits(**{name: min(limit, getattr(self.limits, name)) for name, limit in limits.items()})

    def record(self, problem: Problem, profit: float, plan: Callable[[], Plan]) -> None:
        """Note a plan's profit. The trace and the target count the fixed jobs too."""
        self.recorder.record(profit + problem.fixed_profit, problem.tolerance, lambda: problem.named(plan()))

    def expired(self) -> StopReason | None:
        """Why even exact work must stop, if it must. Also reports progress."""
        trace = self.recorder.trace
        self.progress.report(trace[-1].profit if trace else None)
        if self.interrupt.requested:
            return StopReason.INTERRUPT
        return StopReason.TIME_LIMIT if self.seconds >= self.limits.seconds else None

    def check(self) -> None:
        """Raise StoppedError if the time has run out or Ctrl-C was pressed."""
        if reason := self.expired():
            raise StoppedError(reason)

    def count(self, work: float, evaluations: int = 0) -> None:
        """Add work and evaluations to what has been used."""
        self.recorder.count(work, evaluations)

    def admit(self, work: float) -> None:
        """Raise StoppedError unless a piece of about this much work may begin."""
        self.check()
        if work > OVERESTIMATE * self.work_in_time:
            raise StoppedError(StopReason.TIME_LIMIT)
        if work > self.work_left:
            raise StoppedError(StopReason.MAX_EVALUATIONS)

    def spend(self, work: float) -> None:
        """Admit some work and count it, so that a loop with no end of its own stops at a limit."""
        self.admit(work)
        self.count(work)

    def stopped_by(self) -> StopReason | None:
        """Why a search must stop, if it must."""
        if reason := self.expired():
            return reason
        if self.at_target:
            return StopReason.TARGET
        if self.evaluations >= self.limits.evaluations:
            return StopReason.MAX_EVALUATIONS
        if self.recorder.evaluations_since_improvement >= self.limits.stagnation:
            return StopReason.STAGNATION
        return None
