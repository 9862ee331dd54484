"""Whether a user's cluster has workers that can do the work. Dask itself would wait for them without end."""

import platform
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future
from importlib.metadata import version
from typing import Any

from coopsched.evaluation.errors import InputError, quote

CONNECT_SECONDS = 10
ABSENT_SECONDS = 60
ANSWER_SECONDS = 30
CHECK_SECONDS = 2


class WorkerWatch:
    """Keeps checking that a user's scheduler has workers, and that they run our versions of Python and Dask."""

    def __init__(self, client: Any, scheduler: str) -> None:
        self.client = client
        self.place = f"scheduler {quote(scheduler)}"
        self.checked = -float("inf")
        self.seen = time.monotonic()
        self.known: set[str] = set()

    def check(self) -> bool:
        """Whether there is a worker. Other versions than ours, or a long time without a worker, raise an error."""
        if time.monotonic() - self.checked < CHECK_SECONDS:
            return bool(self.known)
        workers = set(self._ask(self.client.nthreads))
        if workers - self.known and (faults := list(mismatches(self._ask(self.client.get_versions)))):
            raise InputError(*(f"{self.place}: {fault}; install the same versions everywhere" for fault in faults))
        now = time.monotonic()
        # The caller may have been busy for long, so an absence counts from the check that first finds it.
        self.seen = now if workers or self.known else self.seen
        self.checked = now
        self.known = workers
        if now - self.seen >= ABSENT_SECONDS:
            raise InputError(
                f"{self.place} has had no worker for {ABSENT_SECONDS} s. Start one with `dask worker`, and run this "
                "again: a study with `out` has saved its finished runs"
            )
        return bool(workers)

    def _ask(self, question: Callable[[], Any]) -> Any:
        """Ask the scheduler a question, in a thread that cannot hold up the end of the program."""
        answer: Future[Any] = Future()

        def ask() -> None:
            try:
                answer.set_result(question())
            except Exception as error:
                answer.set_exception(error)

        threading.Thread(target=ask, daemon=True).start()
        try:
            return answer.result(ANSWER_SECONDS)
        except Exception as error:
            cause = f"no answer within {ANSWER_SECONDS} s" if isinstance(error, TimeoutError) else error
            raise InputError(f"{self.place}: the connection was lost ({cause}); has it our version of Dask?") from None


def mismatches(versions: Mapping[str, Any]) -> Iterator[str]:
    """Say where a cluster's versions differ from ours. Tasks are pickled code, which needs the same minor Python."""
    ours = {"dask": version("dask"), "distributed": version("distributed"), "python": platform.python_version()}
    hosts = {"it": versions["scheduler"], **{f"its worker {name}": one for name, one in versions["workers"].items()}}
    for host, reported in hosts.items():
        for package, own in ours.items():
            theirs = str(reported.get("packages", {}).get(package, own))
            digits = 2 if package == "python" else None
            if theirs.split(".")[:digits] != own.split(".")[:digits]:
                yield f"{host} has {package} {theirs}, but this machine has {own}"


def check_answers(scheduler: str) -> None:
    """Raise an error unless a scheduler answers. Dask's client would wait for ever on an open but silent port."""
    import asyncio

    from distributed import Security, rpc

    async def ask() -> None:
        async with rpc(
            scheduler, timeout=CONNECT_SECONDS, connection_args=Security().get_connection_args("client")
        ) as link:
            await link.identity()

    asyncio.run(asyncio.wait_for(ask(), CONNECT_SECONDS))
