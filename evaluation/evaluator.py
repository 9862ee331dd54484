"""The vectorised evaluator of permutation-plus-location chromosomes."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import get_args

import numpy as np
from numpy.typing import ArrayLike

from coopsched.evaluation.compiled import Array, Bools, Floats, Ints, kernel
from coopsched.evaluation.errors import InputError, quote, unknown
from coopsched.evaluation.instance.defaults import ResolvedInstance
from coopsched.evaluation.instance.records import Instance
from coopsched.evaluation.plans import Names, index_plan, ranked_companies
from coopsched.evaluation.problem import Chromosome, Problem, decode, encode
from coopsched.evaluation.result import RegimeName
from coopsched.evaluation.rule.pricer import price_declined, price_plan
from coopsched.evaluation.rule.shop import Shop, borrowed, with_handover
from coopsched.evaluation.rule.step import run_chromosomes, run_in_turns
from coopsched.evaluation.rule.tabulate import build_problem, plain_shop


class InTurns:
    """Prices chromosomes where the companies book in turn."""

    def __init__(self, resolved: ResolvedInstance, problem: Problem, order: Sequence[int]) -> None:
        self.resolved = resolved
        self.problem = problem
        self.names = [resolved.companies[company] for company in order]
        self.turn_of = np.argsort(order).astype(np.uint8)
        self.shop = with_handover(problem.shop, resolved.handover or 0)

    def sorted(self, orders: Ints, companies: Ints) -> Ints:
        """Reorder each permutation so that the companies' jobs come turn by turn. `companies` has each job's."""
        return np.take_along_axis(orders, np.argsort(self.turn_of[companies][orders], axis=1, kind="stable"), axis=1)

    def price(self, orders: Ints, locations: Ints, profits: Floats) -> None:
        """Add to `profits` what the free jobs earn."""
        if self.problem.slots or self.resolved.fixed_jobs:
            for order, places, own in zip(orders, locations, profits, strict=True):
                self._price_plainly(order, places, own)
            return
        shop = self.shop
        orders = self.sorted(orders, self.shop.jobs["company"])
        if self.resolved.handover is None:
            run_chromosomes(shop, orders, locations, shop.lines.copy(), profits)
        else:
            run_in_turns(shop, orders, locations, shop.lines.copy(), np.empty(len(shop.lines), np.int64), profits)

    def _price_plainly(self, order: Ints, locations: Ints, profits: Floats) -> None:
        """Price one chromosome in plain Python, since no kernel makes the reservations that earlier turns leave."""
        resolved = self.resolved
        by_line = self.problem.widen(self.problem.decode(order, locations))
        plan = [by_line.get(line, []) for line in range(len(resolved.lines))]
        earned = {job.name: job.profit for job in price_plan(resolved, plan, self.names)}
        free = (resolved.jobs[at] for at in self.problem.job_ids.tolist())
        own = [earned[job.name] if job.name in earned else price_declined(resolved, job).profit for job in free]
        np.add.at(profits, self.shop.jobs["company"], own)


class Evaluator:
    """Prices chromosomes, many in one compiled call. Its arrays are read-only.

    Parameters
    ----------
    instance
        Such as `load` returns.
    regime
        With `alone`, no shared line is allowed. With `sequential`, the companies book in turn, and each company's jobs
        keep their order in the chromosome. Where jobs are fixed, or may fit into the gaps of an earlier booking, that
        is priced in plain Python, one chromosome at a time. Only `joint` allows a line that another company lends.
    order
        The booking order, as a list or as `B,A`. Companies that are not named follow in the instance's order.

    Attributes
    ----------
    jobs
        The jobs' names, by index, in the instance's order.
    lines
        The lines' names, by index. Where some job may be declined, one more location, the last, stands for that.
    companies
        The companies' names, by index.
    allowed
        Jobs x lines: where a job may run. A fixed job runs at its fixed line and start, whatever a chromosome says.
    evaluations
        How many chromosomes it has priced.
    durations
        Jobs x lines, whether allowed or not; 0 for declining.
    due
        Each job's due time; infinite if it is never late. Dates are given as times.
    release
        Each job's earliest start.
    volume
        Each job's input.
    price
        What each job earns per unit of output.
    penalty
        What each job pays per unit of time late.
    family
        Each job's index in `setups`. 0 stands for no family.
    company
        Each job's index in `companies`.
    setups
        Families x families, from and to, before any line's own entries and its `setup_factor`.
    """

    _turns: InTurns | None

    def __init__(self, instance: Instance, *, regime: RegimeName = "joint", order: Names = None) -> None:
        if not isinstance(instance, Instance):
            raise InputError(f"Evaluator takes an Instance, such as load() returns, not {quote(instance)}")
        if regime not in get_args(RegimeName):
            raise InputError(unknown("regime", regime, get_args(RegimeName)))
        resolved = ResolvedInstance(instance)
        problem = build_problem(resolved)
        ranked = ranked_companies("order", order, resolved.companies, range(len(resolved.companies)))
        if regime != "joint":
            problem = replace(
                problem, shop=problem.shop._replace(allowed=problem.shop.allowed & ~borrowed(problem.shop))
            )
        if regime == "alone":
            problem = _on_own_lines(problem, resolved)
        self._use(problem, plain_shop(resolved)[0] if resolved.fixed_jobs else problem.shop)
        if resolved.fixed_jobs:
            self._list_fixed_jobs(resolved)
        if regime == "sequential":
            self._turns = InTurns(resolved, problem, ranked)

    def _use(self, problem: Problem, listed: Shop) -> None:
        """Set the evaluator up for a problem. The shop `listed` has the fixed jobs too, as chromosomes do."""
        self._problem = problem
        self._listed = listed
        self._turns = None
        self.due = _read_only(listed.jobs["due"])
        self.release = _read_only(listed.jobs["release"])
        self.volume = _read_only(listed.jobs["volume"])
        self.price = _read_only(listed.jobs["price"])
        self.penalty = _read_only(listed.jobs["penalty"])
        self.family = _read_only(listed.jobs["family"].astype(np.int64))
        self.company = _read_only(listed.jobs["company"].astype(np.int64))
        usual = listed.setups if listed.season is None else listed.season.setups[0]
        self.setups = _read_only(usual[:-2])  # without the rows of a new line and of a handover
        self.jobs: tuple[str, ...] = tuple(problem.job_names)
        self.lines: tuple[str, ...] = tuple(problem.line_names)
        self.companies = problem.companies
        self.allowed = _read_only(problem.shop.allowed)
        self.evaluations = 0
        self._accepted = problem.shop.allowed  # a fixed job is accepted on any line too
        self._fixed_lines = np.full(problem.job_count, -1)
        self._fixed_profits = np.zeros(len(self.companies))

    @cached_property
    def durations(self) -> Floats:
        """The time that each job takes on each line, allowed or not; 0 for declining."""
        lines = self._problem.shop.lines
        return _read_only(self._listed.durations[:, lines["pace"]] * ~lines["declines"])

    def _list_fixed_jobs(self, resolved: ResolvedInstance) -> None:
        """Give the fixed jobs genes that count for nothing, so that a chromosome's indices are the instance's."""
        self.jobs = tuple(resolved.job_index)
        self._fixed_profits = self._problem.fixed_profits
        self._fixed_lines = np.array([resolved.line_index.get(job.fixed_line or "", -1) for job in resolved.jobs])
        allowed = self._fixed_lines[:, None] == np.arange(len(self.lines))
        allowed[self._problem.job_ids] = self._problem.shop.allowed
        self.allowed = _read_only(allowed)
        self._accepted = self.allowed | (self._fixed_lines >= 0)[:, None]

    def evaluate(self, orders: ArrayLike, locations: ArrayLike) -> Floats:
        """Each company's profit in each chromosome.

        Parameters
        ----------
        orders
            Chromosomes x jobs: a permutation of the job indices in each row.
        locations
            Chromosomes x jobs: each job's line index.

        Returns
        -------
        ndarray
            Chromosomes x companies.

        Raises
        ------
        InputError
            If an order is no permutation, or a job is on a line that it may not use.
        """
        orders, locations = self._checked(orders, locations)
        shop = self._problem.shop
        if len(self.jobs) > len(shop.jobs):
            free = self._fixed_lines < 0
            orders = (np.cumsum(free) - 1).astype(np.uint32)[orders[free[orders]]].reshape(len(orders), len(shop.jobs))
            locations = np.ascontiguousarray(locations[:, free])
        profits = np.tile(self._fixed_profits, (len(orders), 1))
        if self._turns is None:
            run_chromosomes(shop, orders, locations, shop.lines.copy(), profits)
        else:
            self._turns.price(orders, locations, profits)
        self.evaluations += len(orders)
        return profits

    def decode(self, order: ArrayLike, locations: ArrayLike) -> dict[str, list[str]]:
        """One chromosome as a plan.

        Parameters
        ----------
        order
            A permutation of the job indices.
        locations
            Each job's line index.

        Returns
        -------
        dict
            `{line: [job names]}`, without the jobs whose location is declining.
        """
        orders, places = self._checked([order], [locations])
        if self._turns is not None:
            orders = self._turns.sorted(orders, self.company)
        plan = decode(orders[0], np.where(self._fixed_lines < 0, places[0], self._fixed_lines), len(self.lines))
        lines = zip(self.lines, plan, self._problem.real_lines, strict=True)
        return {line: [self.jobs[job] for job in jobs] for line, jobs, real in lines if real}

    def encode(self, plan: Mapping[str, Sequence[str]]) -> Chromosome:
        """A plan as one chromosome.

        Parameters
        ----------
        plan
            `{line: [job names]}`.

        Returns
        -------
        Chromosome
            `(order, locations)`.
        """
        jobs = {name: at for at, name in enumerate(self.jobs)}
        lines = {name: at for at, name in enumerate(self.lines) if self._problem.real_lines[at]}
        declinable = self.allowed[:, len(lines) :].any(axis=1)
        indices, faults = index_plan(plan, jobs, lines, self._accepted, declinable | (self._fixed_lines >= 0))
        if faults:
            raise InputError(*(f"plan: {fault}" for fault in faults))
        listed = {job for on_line in indices for job in on_line}
        order, locations = encode([*indices, [job for job in jobs.values() if job not in listed]])
        return Chromosome(order, np.where(self._fixed_lines < 0, locations, self._fixed_lines))

    def _checked(self, orders: object, locations: object) -> tuple[Ints, Ints]:
        """Refuse chromosomes that are not valid, and return copies that are safe to index with."""
        count = len(self.jobs)
        allowed = self._accepted
        orders = _indices("orders", orders, count, count)
        locations = _indices("locations", locations, *allowed.shape)
        if len(orders) != len(locations):
            raise InputError(f"orders has {len(orders)} chromosomes, but locations has {len(locations)}")
        row, job, repeated = _first_fault(allowed, orders, locations, np.full(count, -1))
        if row < 0:
            return orders, locations
        if repeated:
            raise InputError(f"orders[{row}] is not a permutation: it holds job index {job} twice")
        line = self.lines[locations[row, job]]
        raise InputError(f"locations[{row}, {job}]: job {quote(self.jobs[job])} may not run on line {quote(line)}")


def _read_only(array: Array) -> Array:
    copy = array.copy()
    copy.flags.writeable = False
    return copy


def _on_own_lines(problem: Problem, resolved: ResolvedInstance) -> Problem:
    if faults := [
        f"regime: company {quote(company)} cannot work alone: job {quote(job)} fits none of its own lines"
        for company, job in resolved.stranded.items()
    ]:
        raise InputError(*faults)
    return replace(problem, shop=problem.shop._replace(allowed=problem.shop.allowed & ~problem.shop.lines["shared"]))


def _indices(name: str, given: object, columns: int, below: int) -> Ints:
    try:
        array = np.asarray(given)
    except ValueError:
        raise InputError(f"{name} must have the shape (chromosomes, {columns}), but its rows differ") from None
    if array.ndim != 2 or array.shape[1] != columns:
        raise InputError(f"{name} must have the shape (chromosomes, {columns}), not {array.shape}")
    if array.size and array.dtype.kind not in "iu":
        raise InputError(f"{name} must hold integers, not {array.dtype}")
    if array.size and (array.min() < 0 or array.max() >= below):
        row, column = np.argwhere((array < 0) | (array >= below))[0]
        raise InputError(f"{name}[{row}, {column}] is {array[row, column]}, but must be from 0 to {below - 1}")
    return array.astype(np.uint32, order="C")


@kernel
def _first_fault(allowed: Bools, orders: Ints, locations: Ints, met_in: Ints) -> tuple[int, int, bool]:
    """Find a job that stands twice in an order, or is on a line that it may not use.

    Returns the chromosome or -1, the job, and whether it stands twice. `met_in` is working space, with -1 for each job.
    """
    for row in range(len(orders)):
        for job in orders[row]:
            if met_in[job] == row or not allowed[job, locations[row, job]]:
                return row, int(job), met_in[job] == row
            met_in[job] = row
    return -1, 0, False
