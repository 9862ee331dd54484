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
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor, wait
from dataclasses import dataclass, replace
from typing import NamedTuple

from coopsched.evaluation.budget import Budget
from coopsched.evaluation.limits import StopReason
from coopsched.evaluation.problem import Plan, Problem
from coopsched.evaluation.progress import Interrupt
from coopsched.evaluation.recorder import Improvement
from coopsched.evaluation.solver import Method, Solution
from coopsched.evaluation.ties import best_of


class _Outcome(NamedTuple):
    solution: Solution
    evaluations: int
    trace: list[Improvement]


@dataclass(frozen=True)
class Multistart:
    """The best of several runs of a method. Each gets the whole time, and its part of the evaluations.

    Searches that are written in Python need processes, which are forked, so that any function will do. Where forking is
    not safe, they make do with threads.
    """

    method: Method
    workers: int

    def __call__(self, problem: Problem, budget: Budget, seed: int, start: Plan) -> Solution:
        portion = budget.portion(1 / self.workers).with_limits(seconds=budget.seconds_left, target=budget.limits.target)
        halt = Interrupt(multiprocessing.RawValue(ctypes.c_bool, False))
        began, before = budget.seconds, budget.evaluations
        outcomes = self._run(_Task(self.method, problem, Budget(portion.limits, interrupt=halt), start), budget, seed)
        budget.recorder.spend(sum(outcome.evaluations for outcome in outcomes))
        points = [
            Improvement(began + seconds, before + evaluations * self.workers, profit)
            for outcome in outcomes
            for seconds, evaluations, profit in outcome.trace
        ]
        budget.recorder.merge(points, problem.tolerance)
        plan = best_of(problem, [outcome.solution.plan for outcome in outcomes])
        best = next(outcome.solution for outcome in outcomes if outcome.solution.plan is plan)
        halted_at_target = best.stopped_by == StopReason.INTERRUPT and not budget.interrupt.requested
        return replace(best, stopped_by=StopReason.TARGET) if halted_at_target else best

    def _run(self, task: "_Task", budget: Budget, seed: int) -> list[_Outcome]:
        forks = sys.platform == "linux" and not multiprocessing.current_process().daemon
        pool: Executor
        if forks:
            context = multiprocessing.get_context("fork")
            pool = ProcessPoolExecutor(self.workers, context, initializer=_inherit, initargs=(task, os.getpid()))
        else:
            pool = ThreadPoolExecutor(self.workers)
        # Under an evaluation limit each search runs its course, so that the plan depends on the seed alone.
        may_halt = math.isinf(budget.limits.evaluations)
        with pool:
            futures = [pool.submit(_run_inherited if forks else task.run, seed + at) for at in range(self.workers)]
            try:
                while wait(futures, timeout=0.05).not_done:
                    reasons = [future.result().solution.stopped_by for future in futures if future.done()]
                    if budget.expired() == StopReason.INTERRUPT or (may_halt and StopReason.TARGET in reasons):
                        task.budget.interrupt.request()
            finally:
                task.budget.interrupt.request()
        return [future.result() for future in futures]


@dataclass(frozen=True)
class _Task:
    method: Method
    problem: Problem
    budget: Budget  # its clock runs from before the workers start
    start: Plan

    def run(self, seed: int) -> _Outcome:
        budget = replace(self.budget, recorder=copy.deepcopy(self.budget.recorder))
        return _Outcome(self.method(self.problem, budget, seed, self.start), budget.evaluations, budget.recorder.trace)


_inherited: list[_Task] = []


def _inherit(task: _Task, parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent passes Ctrl-C on
    _inherited.append(task)
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()


def _end_with(parent: int) -> None:
    """A parent that is killed cannot stop its workers."""
    while os.getppid() == parent:
        time.sleep(0.2)
    os._exit(1)


def _run_inherited(seed: int) -> _Outcome:
    return _inherited[0].run(seed)
