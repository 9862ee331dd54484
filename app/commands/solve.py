"""The command `solve`."""

from dataclasses import replace
from pathlib import Path

from coopsched.commands.callbacks import Callback, CallbackListener
from coopsched.commands.options import Options, default_seconds, regime_named, solver_for
from coopsched.commands.running import interruptible
from coopsched.evaluation.errors import InputError
from coopsched.evaluation.plans import Names
from coopsched.evaluation.result import RegimeName, Result
from coopsched.exact.milp.backend import MODEL_FORMATS, Backend
from coopsched.files.instances import Source
from coopsched.files.plans import PlanSource, read_plan
from coopsched.files.text import PathLike, input_paths
from coopsched.files.written import refuse_losses, write_files
from coopsched.gametheory.regimes.solving import solve_regime
from coopsched.solving.compiling import compiling_ahead
from coopsched.solving.methods import MethodChoice
from coopsched.solving.scenarios import before_scenarios, risk_of
from coopsched.solving.shares import SHARES


def solve(
    instance: Source,
    *,
    regime: RegimeName = "joint",
    method: MethodChoice = "auto",
    start: PlanSource | None = None,
    time_limit: float | None = None,
    max_evaluations: int | None = None,
    stagnation: int | None = None,
    target: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    order: Names = None,
    ties: Names = None,
    solver: str | None = None,
    write_model: PathLike | None = None,
    callback: Callback | None = None,
    scenarios: int | None = None,
    delay: float | None = None,
    noise: float | None = None,
    force: bool = False,
) -> Result:
    """Find the best plan in one regime, as far as the method and the limits allow.

    Parameters
    ----------
    instance
        An `Instance`, the path of an instance in any form, or the name of a built-in example.
    regime
        `alone` works without the shared lines, `sequential` books them in turn, and `joint` plans together.
    method
        A built-in method's name, a `Genetic`, your own searcher, or `module:function` for one.
    start
        A plan to begin from: a `Result`, `{line: [job names]}`, or the path of either or of a plan table.
    time_limit
        Seconds for the whole call, after loading and compiling. Default: 10, or none if evaluations or stagnation are
        limited or an exact method is named.
    max_evaluations
        The most chromosomes to price, or annealing moves to try.
    stagnation
        Stop a search after this many evaluations without a better plan.
    target
        Stop at this profit. It needs a regime with one search.
    seed
        The same seed and evaluation limit give the same answer.
    workers
        How many cores to use. Annealing shares one search among them, unless evaluations are limited, and other
        searches run once on each. Default: the machine's cores for `auto` and `anneal`, and else one.
    order
        The booking order, as a list or as `B,A`. Companies that are not named follow in the instance's order.
    ties
        Whose profits tied joint plans favour in turn, in the same form, or `even`. Default: the booking order.
    solver
        Pyomo's name of a solver other than HiGHS, for `milp` and `thesis-milp`.
    write_model
        A `.lp` or `.mps` file to which `milp` or `thesis-milp` writes its model.
    callback
        Called with a `BetterPlan` for each better plan. Where companies plan apart, or a searcher in Python runs on
        several cores, it hears of no plan between the first and the last. Its time counts, and its errors end the call.
    scenarios
        Also price the plan in this many seeded scenarios, which gives `risk`.
    delay
        In a scenario each free job arrives later, by a time of up to this.
    noise
        In a scenario each free job's duration changes, by a fraction of up to this.
    force
        Replace a file even if coopsched did not write it, or it was edited since.

    Returns
    -------
    Result
        The plan and its figures. Its `status` says whether it is proven optimal.

    Raises
    ------
    InputError
        If an argument or a file is not sound. `TooLargeError` if the method cannot hold the instance.
    Interrupted
        On Ctrl-C, with the best answer so far.
    """
    options = Options.among(locals())
    rules = regime_named(regime)
    situation = options.situation(instance)
    backend = _backend(method, solver, write_model)
    workers = options.solvers(situation, method).workers
    chosen = replace(solver_for(situation, method, workers, backend), trusts_start=start is not None)
    groups = rules.groups(situation)
    chosen = chosen if len(groups) > 1 else replace(chosen, dispatch_share=SHARES.only_dispatch)
    if target is not None and len(groups) > 1:
        raise InputError(f"target needs one search, but the regime {regime!r} has one for each company; use 'joint'")
    if chosen.check_size:
        for group in groups:
            chosen.check(rules.subproblem(situation, group).of(situation.problem))
    first = None if start is None else read_plan(start, situation.instance, regime).as_start(situation, rules)
    if write_model is not None and len(groups) == 1 and not force:
        refuse_losses({Path(write_model): None})
    budget = options.budget(default_seconds(method))
    listener = None if callback is None else CallbackListener(callback, situation.problem.tolerance)
    budget.recorder.listener = listener

    def work() -> Result:
        found = solve_regime(situation, rules, chosen, before_scenarios(budget, options.risk), options.seed, first)
        return replace(found, risk=risk_of(situation, options.risk, budget, found)) if options.risk else found

    with compiling_ahead(situation.problem, method):
        result = interruptible(budget, work)
    if listener is not None:
        listener.conclude(result)
    if write_model is None:
        return result
    path = Path(write_model)
    count = len(backend.models)
    paths = [path] if count == 1 else [path.with_stem(f"{path.stem}-{turn + 1}") for turn in range(count)]
    write_files(dict(zip(paths, backend.models, strict=True)), input_paths(instance, start), force=force)
    if count < sum(bool(situation.jobs_of(group)) for group in groups):
        return replace(
            result, warnings=(*result.warnings, "A model is written only once it is known to hold the optimum.")
        )
    return result


def _backend(method: MethodChoice, solver: str | None, write_model: PathLike | None) -> Backend:
    if (solver or write_model) and method not in ("milp", "thesis-milp"):
        raise InputError(f"{'solver' if solver else 'write_model'} needs the method 'milp' or 'thesis-milp'")
    suffix = None if write_model is None else Path(write_model).suffix.lower()
    if suffix is not None and suffix not in MODEL_FORMATS:
        raise InputError(f"{write_model}: a model's name must end in {' or '.join(MODEL_FORMATS)}")
    backend = Backend(solver, suffix)
    backend.check()
    return backend
