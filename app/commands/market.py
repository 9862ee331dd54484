"""The command `market`."""

from dataclasses import replace

from coopsched.commands.deals import joint_start
from coopsched.commands.options import GAME_SECONDS, Options, solvers_for
from coopsched.commands.running import interruptible
from coopsched.evaluation.errors import InputError, quote
from coopsched.evaluation.plans import Names
from coopsched.files.instances import Source
from coopsched.files.plans import PlanSource
from coopsched.gametheory.market.answer import Market
from coopsched.solving.market import find_market
from coopsched.solving.methods import MethodChoice


def market(
    instance: Source,
    *,
    vcg: bool = False,
    method: MethodChoice = "auto",
    start: PlanSource | None = None,
    time_limit: float | None = None,
    max_evaluations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    order: Names = None,
    ties: Names = None,
) -> Market:
    """Find prices for the jobs at which each company, acting for itself, sends what the joint plan sends.

    Parameters
    ----------
    instance
        An `Instance`, the path of an instance in any form, or the name of a built-in example.
    vcg
        Also work out the payments of Vickrey, Clarke and Groves. That takes one more solve for each company.
    method
        The method that finds the plans, as in `solve`.
    start
        A joint plan to begin from, as in `solve`.
    time_limit
        Seconds for the whole call, after loading and compiling. Default: 60, or none if evaluations are limited.
    max_evaluations
        The most chromosomes to price, or annealing moves to try.
    seed
        The same seed and evaluation limit give the same answer.
    workers
        How many cores share the search, the bound and the solves of `vcg`. Default: the machine's cores for
        `auto` and `anneal`, and else one.
    scheduler
        The address of a Dask scheduler, whose workers then do the solves of `vcg`.
    order
        The booking order, as a list or as `B,A`. Companies that are not named follow in the instance's order.
    ties
        Whose profits tied joint plans favour in turn, in the same form. Default: the booking order.

    Returns
    -------
    Market
        The plan, the prices, and the most that each party could gain by leaving the plan.

    Raises
    ------
    InputError
        If an argument or a file is not sound. `TooLargeError` if the method cannot hold the instance.
    Interrupted
        On Ctrl-C, with the best answer so far.
    """
    options = Options.among(locals())
    if vcg not in (True, False):
        raise InputError(f"vcg must be True or False, not {quote(vcg)}")
    situation = options.situation(instance, lending=False)
    solvers = solvers_for(situation, method, options)
    first = joint_start(situation, start)
    with options.pool() as pool:
        budget = options.budget(GAME_SECONDS)
        solvers = replace(solvers, pool=pool)
        return interruptible(budget, lambda: find_market(situation, solvers, first, bool(vcg), budget))
