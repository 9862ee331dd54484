"""Independent searches on several cores, of which the best is kept."""

import copy
import ctypes
import math
import multiprocessing
import os
import signal
import sys
import threading
import time
import traceback
import warnings
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass, replace
from functools import partial
from multiprocessing.connection import Connection
from typing import NamedTuple

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.limits import Interrupt, StopReason
from coopsched.evaluation.problem import Plan, Problem
from coopsched.evaluation.recorder import Improvement, Recorder
from coopsched.evaluation.solver import Method, Solution
from coopsched.evaluation.ties import best_of
from coopsched.heuristics.dispatching.method import keep_start


class _Outcome(NamedTuple):
    """What one search has found, and what it has used."""

    solution: Solution
    recorder: Recorder


@dataclass(frozen=True)
class Multistart:
    """A method that keeps the best of several runs of another. Each gets all the time and a part of the evaluations.

    Searches that are written in Python need processes, which are forked, so that any function will do. Where forking is
    not safe, they make do with threads.
    """

    method: Method
    workers: int

    def __call__(self, problem: Problem, budget: Budget, seed: int, start: Plan) -> Solution:
        portion = budget.portion(1 / self.workers).with_limits(seconds=budget.seconds_left, target=budget.limits.target)
        halt = Interrupt(multiprocessing.RawValue(ctypes.c_bool, False))
        began = budget.seconds
        before = budget.evaluations
        outcomes = self._run(_Task(self.method, problem, Budget(portion.limits, interrupt=halt), start), budget, seed)
        for _, recorder in outcomes:
            budget.count(recorder.work, recorder.evaluations)
        points = [
            Improvement(began + seconds, before + evaluations * self.workers, profit)
            for outcome in outcomes
            for seconds, evaluations, profit in outcome.recorder.trace
        ]
        budget.recorder.merge(points, problem.tolerance)
        plan = best_of(problem, [outcome.solution.plan for outcome in outcomes])
        best = next(outcome.solution for outcome in outcomes if outcome.solution.plan is plan)
        halted_at_target = best.stopped_by == StopReason.INTERRUPT and not budget.interrupt.requested
        return replace(best, stopped_by=StopReason.TARGET) if halted_at_target else best

    def _run(self, task: "_Task", budget: Budget, seed: int) -> list[_Outcome]:
        forks = sys.platform == "linux" and not multiprocessing.current_process().daemon
        # Under an evaluation limit each search runs its course, so that the plan depends on the seed alone.
        may_halt = math.isinf(budget.limits.evaluations)
        with ThreadPoolExecutor(self.workers) as threads:
            try:
                works = [partial(task.run, seed + at) for at in range(self.workers)]
                # All fork before any thread runs.
                awaited = [_Forked(work).outcome for work in works] if forks else works
                futures = [threads.submit(one) for one in awaited]
                while wait(futures, timeout=0.05).not_done:
                    done = filter(None, (future.result() for future in futures if future.done()))
                    at_target = any(outcome.solution.stopped_by == StopReason.TARGET for outcome in done)
                    if budget.expired() == StopReason.INTERRUPT or (may_halt and at_target):
                        task.budget.interrupt.request()
            finally:
                task.budget.interrupt.request()
        outcomes = [outcome for future in futures if (outcome := future.result())]
        if len(outcomes) < self.workers:
            kept = "the others' best plan" if outcomes else "the starting plan"
            message = f"{self.workers - len(outcomes)} of the {self.workers} workers died, so this is {kept}."
            warnings.warn(message, RuntimeWarning, stacklevel=1)
        return outcomes or [_Outcome(keep_start(task.problem, budget, seed, task.start), Recorder())]


@dataclass(frozen=True)
class _Task:
    """A search that lacks only its seed."""

    method: Method
    problem: Problem
    budget: Budget  # its clock runs from before the workers start
    start: Plan

    def run(self, seed: int) -> _Outcome:
        budget = replace(self.budget, recorder=copy.deepcopy(self.budget.recorder))
        return _Outcome(self.method(self.problem, budget, seed, self.start), budget.recorder)


class _Forked:
    """A search in a forked process. Unlike in a pool of processes, its death ends no other."""

    def __init__(self, work: Callable[[], _Outcome]) -> None:
        context = multiprocessing.get_context("fork")
        self.receiver, sender = context.Pipe(duplex=False)
        self.process = context.Process(target=_serve, args=(work, sender, os.getpid()))
        self.process.start()
        sender.close()

    def outcome(self) -> _Outcome | None:
        """Wait for the outcome, and raise what the search raised. Returns None if the process has died."""
        try:
            with self.receiver:
                found: _Outcome | BaseException = self.receiver.recv()
        except (EOFError, OSError):
            return None
        finally:
            self.process.join()
        if isinstance(found, BaseException):
            raise found
        return found


def _serve(work: Callable[[], object], sender: Connection, parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent passes Ctrl-C on
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()
    try:
        sender.send(work())
    except BaseException as error:
        error.add_note(told := traceback.format_exc())
        try:
            sender.send(error)
        except Exception:  # it cannot be pickled
            sender.send(RuntimeError(told))


def _end_with(parent: int) -> None:
    """End this process once its parent is gone, since a parent that is killed cannot stop its workers."""
    while os.getppid() == parent:
        time.sleep(0.2)
    os._exit(1)
