"""The command `verify`."""

from dataclasses import replace

from coopsched.commands.evaluate import situation_with_plan
from coopsched.commands.options import Options, regime_named
from coopsched.commands.running import interruptible
from coopsched.evaluation.plans import Names
from coopsched.evaluation.result import RegimeName
from coopsched.files.instances import Source, as_instance
from coopsched.files.plans import PlanSource, read_plan
from coopsched.gametheory.regimes.regime import JOINT
from coopsched.solving.compiling import compiling_ahead
from coopsched.solving.verification import Verification, verify_plan

DEFAULT_SECONDS = 30.0


def verify(
    instance: Source,
    plan: PlanSource | None = None,
    *,
    regime: RegimeName | None = None,
    time_limit: float | None = None,
    max_evaluations: int | None = None,
    seed: int = 0,
    workers: int = 1,
    order: Names = None,
    ties: Names = None,
) -> Verification:
    """How far from the optimum is this plan, or else the best one that a search finds?

    Parameters
    ----------
    instance
        An `Instance`, the path of an instance in any form, or the name of a built-in example.
    plan
        A `Result`, `{line: [job names]}`, or the path of either or of a plan table. Default: search for one.
    regime
        Default: that of the result or the table, else `joint`.
    time_limit
        Seconds for the whole call, after loading and compiling. Default: 30, or none if evaluations are limited.
    max_evaluations
        The most chromosomes to price, or annealing moves to try.
    seed
        The same seed and evaluation limit give the same answer.
    workers
        How many threads share the search, and the lines of the bound.
    order
        The booking order, as a list or as `B,A`. Default: that of the result or the table, else the instance's.
    ties
        Whose profits tied joint plans favour in turn, in the same form, or `even`. Default: the booking order.

    Returns
    -------
    Verification
        A proof, or else a certified bound where the regime allows one, and the best plan known.

    Raises
    ------
    InputError
        If an argument or a file is not sound.
    Interrupted
        On Ctrl-C, with the best answer so far.
    """
    options = Options.among(locals())
    if plan is None:
        situation = options.situation(instance)
        rules = regime_named(regime or JOINT.name)
        given = None
        notes: list[str] = []
    else:
        loaded = as_instance(instance)
        situation, rules, given, notes = situation_with_plan(loaded, read_plan(plan, loaded, regime), regime, options)
    workers = options.solvers(situation).workers
    budget = options.budget(DEFAULT_SECONDS)
    with compiling_ahead(situation.problem, "auto", bounds=True):
        found = interruptible(budget, lambda: verify_plan(situation, rules, given, workers, budget, options.seed))
    return replace(found, best=replace(found.best, warnings=(*notes, *found.best.warnings)))
