"""The command `share`."""

import os
from collections.abc import Mapping
from dataclasses import replace
from itertools import groupby, pairwise
from operator import itemgetter
from pathlib import Path
from typing import Any, get_args

from coopsched.commands.deals import deal_budget, deal_question, split_rule
from coopsched.commands.options import Options, check_choice, check_whole
from coopsched.commands.running import interruptible
from coopsched.evaluation.errors import InputError
from coopsched.evaluation.instance.schema import SplitRule
from coopsched.evaluation.plans import Names
from coopsched.files.coalition_games import read_coalition_game
from coopsched.files.instances import Source
from coopsched.files.plans import PlanSource
from coopsched.files.text import parse_json, read_text
from coopsched.gametheory.coalitions.game import CoalitionOptions
from coopsched.gametheory.coalitions.sharing import CoalitionRule, Sharing, solve_coalitions, with_equal_gain_splitting
from coopsched.solving.compiling import compiling_ahead
from coopsched.solving.deal import share_gain
from coopsched.solving.methods import ANNEALING, MethodChoice
from coopsched.solving.orders import Orders

_BIT_ORDER = (
    "The values are read in bit order (1, 2, 12, 3, 13, 23, 123), though they might be listed by size. Check the "
    "worths as shown, or give the key worths, a list of {members, worth}."
)


def share(
    source: Source | Mapping[str, Any],
    *,
    coalition: CoalitionRule = "queue",
    method: MethodChoice = "auto",
    time_limit: float | None = None,
    max_evaluations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    order: Names = None,
    ties: Names = None,
    orders: Orders | None = None,
    split: SplitRule | None = None,
    start: PlanSource | None = None,
    samples: int | None = None,
) -> Sharing:
    """Would groups of companies keep to the deal? It also solves a coalition game that you bring.

    Parameters
    ----------
    source
        An instance as in `solve`, or a coalition game such as `{"worths": [{"members": ["A"], "worth": 3}, ...]}`, or
        its path, or `{"players": [...], "worth": function}`, where the function gets a tuple of members.
    coalition
        Where a coalition books: in its members' own places, or before or after all the others. With `neighbours`,
        only runs of neighbours count, which serves any number of companies, and needs a stated order.
    method
        A built-in method's name, a `Genetic`, your own searcher, or `module:function` for one.
    time_limit
        Seconds for the whole call, after loading and compiling. Default: as in `compare`.
    max_evaluations
        The most chromosomes to price, or annealing moves to try.
    seed
        The same seed and evaluation limit give the same answer.
    workers
        How many local workers share the solves. Default: the machine's cores for `auto` and `anneal`, and else one.
    scheduler
        The address of a Dask scheduler, whose workers are then used.
    order
        The booking order, as a list or as `B,A`. Companies that are not named follow in the instance's order.
        Default: the instance's `companies`, or else it is drawn by lot.
    ties
        Whose profits tied joint plans favour in turn, in the same form, or `even`. Default: the booking order, or
        under the lot the companies' names.
    orders
        The orders of the lot: `all`, or a sample of this many. Default: as many as the budget allows.
    split
        How the partners share the gain, in place of the instance's `split`. Default: `equal`.
    start
        The joint plan that was issued, such as the one that `compare` found: its answer, a `Result`, a plan, or a
        path. The answer describes it, and only tells of any better one.
    samples
        Sample the Shapley value from this many orders of joining. Default: only past ten companies, by the budget.

    Returns
    -------
    Sharing
        The deal of `compare`, the group that would gain most by leaving it, and the solutions of the coalition game.

    Raises
    ------
    InputError
        If an argument or a file is not sound. `TooLargeError` if the method cannot hold the instance.
    Interrupted
        On Ctrl-C, with the best answer so far.
    """
    options = Options.among(locals())
    check_choice("coalition", coalition, get_args(CoalitionRule))
    if samples is not None:
        check_whole("samples", samples, 2, 100_000)
        if coalition == "neighbours":
            raise InputError("samples: the coalition rule 'neighbours' samples nothing; leave one of them out")
    data: Any = source
    if isinstance(source, str | os.PathLike) and Path(source).suffix.lower() == ".json" and os.path.isfile(source):
        data = parse_json(read_text(Path(source)), str(source))
    if isinstance(data, Mapping) and data.keys() & {"values", "worths", "worth"}:
        if start is not None or samples or orders or split or coalition == "neighbours":
            raise InputError(
                "start, samples, orders, split and the rule 'neighbours' need an instance, not a list of worths"
            )
        given = read_coalition_game(data, "game" if data is source else str(source))
        sharing = solve_coalitions(given.players, [(value, True) for value in given.values], given.kind)
        if "values" in data and len(given.players) > 2 and _looks_sorted_by_size(given.values):
            sharing = replace(sharing, warnings=(_BIT_ORDER,))
        return with_equal_gain_splitting(replace(sharing, name=given.name))
    situation = options.situation(source, may_draw=True)  # type: ignore[arg-type]
    if coalition == "neighbours" and situation.by_lot and len(situation.order) > 1:
        raise InputError(
            "coalition: 'neighbours' needs a booking order; give --order, or the setting companies, as in A,B,C"
        )
    if orders is not None and not situation.by_lot:
        raise InputError("orders: the booking order is stated, so no orders are drawn; leave one of them out")
    rule = split_rule(situation, split)
    with options.pool() as pool, compiling_ahead(situation.problem, method, bounds=True):
        budget = deal_budget(situation, options, method)
        own = options if method in ANNEALING else replace(options, workers=1)  # its workers are the pool's
        question, _ = deal_question(situation, own, method, rule, orders, start, budget)
        solver = replace(question.solvers, pool=pool).for_coalitions()
        first_pass = question.solvers.shares.side_step
        coalitions = CoalitionOptions(coalition, solver, first_pass, samples and int(samples), start is None)
        return interruptible(budget, lambda: share_gain(question, rule, coalitions, budget))


def _looks_sorted_by_size(values: list[float]) -> bool:
    """Whether no coalition would be worth less than a smaller one, if the values were listed by size."""
    sizes = sorted(mask.bit_count() for mask in range(1, len(values) + 1))
    groups = [[value for _, value in group] for _, group in groupby(zip(sizes, values, strict=True), itemgetter(0))]
    return all(max(smaller) <= min(larger) for smaller, larger in pairwise(groups))
