"""The two signals between a running command and whoever waits for it: progress goes out, and an interrupt comes in."""

import ctypes
from collections.abc import Callable
from dataclasses import dataclass, field

Listener = Callable[[str, float | None], None]  # takes the activity, and its best profit so far


class Progress:
    """Tells a listener what is being done."""

    def __init__(self, listener: Listener | None = None) -> None:
        self._listener, self._activity = listener, ""

    def begin(self, activity: str) -> None:
        self._activity = activity

    def report(self, profit: float | None = None) -> None:
        if self._listener is not None:
            self._listener(self._activity, profit)

    def __reduce__(self) -> tuple[type["Progress"], tuple[()]]:
        return Progress, ()  # the listener stays in its own process


@dataclass
class Interrupt:
    """A request to wrap up. With a flag in shared memory, it reaches forked processes."""

    flag: ctypes.c_bool = field(default_factory=ctypes.c_bool)
    is_abrupt: bool = False
    """The work is waiting for another program and cannot look at the flag, so it wants a `KeyboardInterrupt`."""

    @property
    def requested(self) -> bool:
        return self.flag.value

    def request(self) -> None:
        self.flag.value = True
