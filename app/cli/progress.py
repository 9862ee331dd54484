"""Progress on standard error."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console, RenderableType
from rich.progress_bar import ProgressBar
from rich.status import Status
from rich.table import Table
from rich.text import Text

from coopsched.commands.running import LISTENER
from coopsched.evaluation.compiled.clock import clock, is_loading
from coopsched.evaluation.recorder import GainSoFar
from coopsched.interrupts import LITTLE_WORK
from coopsched.reports.document import printable
from coopsched.reports.money import amount

QUIET_SECONDS = 2.0  # short runs show nothing
BAR_WIDTH = 24
LOG_SECONDS = 5.0  # between lines, where there is no terminal to redraw


class _Progress(threading.Thread):
    """The thread that shows progress, and so keeps ticking while kernels compile or HiGHS runs."""

    def __init__(self, activity: str) -> None:
        super().__init__(daemon=True)
        self.done = threading.Event()
        self.began = time.monotonic()
        self.work_began = clock()
        self.activity = activity
        self.profit: float | None = None
        self.used: float | None = None
        self.gain: GainSoFar | None = None

    def listen(self, activity: str, profit: float | None, used: float | None, gain: GainSoFar | None) -> None:
        """Note what the command is doing, its best profit, the share of its limit that is used, and the gain."""
        self.activity = activity
        self.profit = profit
        self.used = used
        self.gain = gain

    def line(self) -> Text:
        """Return the progress as one line of text."""
        # Once the line names an activity, there is enough work for Ctrl-C to wait for its answer.
        loading = is_loading() or clock() - self.work_began < 1.2 * LITTLE_WORK
        activity = "loading, and on a first run compiling" if loading else self.activity
        words = f"{time.monotonic() - self.began:.0f} s: {activity}"
        if self.used is not None:  # of many solves, one's profit says nothing
            words += f", {self.used:.0%} of the limit"
        elif self.profit is not None and not loading:
            words += f", best profit {amount(self.profit)}"
        if self.gain is not None:
            gain, low, high = map(amount, self.gain)
            words += f"; the gain so far is {gain}, between {low} and {high}"
        return Text(printable(words))

    def with_bar(self) -> RenderableType:
        """Return the line of progress, behind a bar if the share that is used is known."""
        if self.used is None:
            return self.line()
        row = Table.grid(padding=(0, 1))
        row.add_row(ProgressBar(total=1, completed=self.used, width=BAR_WIDTH), self.line())
        return row

    def run(self) -> None:
        if self.done.wait(QUIET_SECONDS):
            return
        console = Console(stderr=True)
        if console.is_terminal:
            with Status(self.line(), console=console) as status:
                while not self.done.wait(0.2):
                    status.update(self.with_bar())
            return
        console.print(self.line(), soft_wrap=True)
        while not self.done.wait(LOG_SECONDS):
            console.print(self.line(), soft_wrap=True)


@contextmanager
def showing_progress(quiet: bool, activity: str = "loading") -> Iterator[None]:
    """Show the progress of the commands in a block on standard error, unless `quiet`."""
    if quiet:
        yield
        return
    progress = _Progress(activity)
    token = LISTENER.set(progress.listen)
    progress.start()
    try:
        yield
    finally:
        progress.done.set()
        progress.join()
        LISTENER.reset(token)
