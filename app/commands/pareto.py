"""The command `pareto`."""

from coopsched.commands.deals import joint_start
from coopsched.commands.options import Options
from coopsched.commands.running import interruptible
from coopsched.evaluation.plans import Names
from coopsched.files.instances import Source
from coopsched.files.plans import PlanSource
from coopsched.solving.pareto import Front, pareto_front


def pareto(
    instance: Source,
    *,
    start: PlanSource | None = None,
    time_limit: float | None = None,
    max_evaluations: int | None = None,
    stagnation: int | None = None,
    seed: int = 0,
    workers: int = 1,
    order: Names = None,
) -> Front:
    """Find the joint plans in which no company can gain without another losing.

    Parameters
    ----------
    instance
        An `Instance`, the path of an instance in any form, or the name of a built-in example.
    start
        A plan to begin from: a `Result`, `{line: [job names]}`, or the path of either or of a plan table.
    time_limit
        Seconds for the whole call, after loading and compiling. Default: 10, or none if evaluations or stagnation are
        limited.
    max_evaluations
        The most chromosomes to price, or annealing moves to try.
    stagnation
        Stop a search after this many evaluations without a better plan.
    seed
        The same seed and evaluation limit give the same answer.
    workers
        How many cores to use. Annealing shares one search among them, and other searches run once on each.
    order
        The booking order, as a list or as `B,A`. Companies that are not named follow in the instance's order.
        Default: the instance's `companies`, or else it is drawn by lot.

    Returns
    -------
    Front
        The whole front where that can be proven, and else the best plans found.

    Raises
    ------
    InputError
        If an argument or a file is not sound.
    Interrupted
        On Ctrl-C, with the best answer so far.
    """
    options = Options.among(locals())
    situation = options.situation(instance, may_draw=True)
    solvers = options.solvers(situation)
    first = joint_start(situation, start)
    budget = options.budget()
    return interruptible(budget, lambda: pareto_front(situation, solvers, budget, first))
