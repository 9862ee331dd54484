"""When work must stop, and the reasons that results give for it."""

import ctypes
import math
from dataclasses import dataclass, field
from enum import StrEnum


class Keyword(StrEnum):
    """A string enum that also prints as its string inside a list or a record."""

    __repr__ = str.__repr__


class StopReason(Keyword):
    """Why a method stopped. Each member equals its name in lower case. Of several turns', the first here counts.

    Attributes
    ----------
    INTERRUPT
        Ctrl-C was pressed.
    TIME_LIMIT
        The time ran out.
    MAX_EVALUATIONS
        The evaluations ran out.
    MEMORY
        An exact method's model would have grown too large.
    STAGNATION
        The given number of evaluations passed without a better plan.
    CONVERGED
        Fresh starts kept ending at the same profit, or no job loses anything.
    TARGET
        A plan reached the target profit.
    DONE
        The method ran its course, without a proof.
    PROOF
        The plan is proven optimal.
    """

    INTERRUPT = "interrupt"
    TIME_LIMIT = "time_limit"
    MAX_EVALUATIONS = "max_evaluations"
    MEMORY = "memory"
    STAGNATION = "stagnation"
    CONVERGED = "converged"
    TARGET = "target"
    DONE = "done"
    PROOF = "proof"


class StoppedError(Exception):
    """Raised inside work that has nothing to show until it is done."""

    def __init__(self, reason: StopReason) -> None:
        super().__init__(reason)
        self.reason = reason


@dataclass(frozen=True)
class Limits:
    """What one piece of work may use."""

    seconds: float = math.inf
    evaluations: float = math.inf
    stagnation: float = math.inf
    """How many evaluations may pass without a better plan."""
    target: float = math.inf
    """A profit that is good enough."""
    work: float = math.inf
    """The most work, in the unit of `work.py`."""


@dataclass
class Interrupt:
    """A request to wrap up. With a flag in shared memory, it reaches forked processes."""

    flag: ctypes.c_bool = field(default_factory=ctypes.c_bool)
    is_abrupt: bool = False
    """Whether the work waits for another program and cannot see the flag, so that it needs a `KeyboardInterrupt`."""

    @property
    def requested(self) -> bool:
        """Whether the work has been asked to wrap up."""
        return self.flag.value

    def request(self) -> None:
        """Ask the work to wrap up."""
        self.flag.value = True
