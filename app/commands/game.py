"""The command `game`."""

import math
import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, get_args

from numpy.typing import ArrayLike

from coopsched.commands.options import (
    GAME_SECONDS,
    GameRegime,
    Options,
    check_choice,
    check_number,
    regime_named,
    solver_for,
)
from coopsched.commands.running import interruptible
from coopsched.evaluation.errors import InputError, quote, unknown
from coopsched.evaluation.instance.records import Instance
from coopsched.evaluation.instance.schema import LARGEST
from coopsched.evaluation.plans import Names
from coopsched.files.games import matrix_bytes, read_nfg, table_from_arrays
from coopsched.files.instances import Source
from coopsched.files.plans import PlanSource, read_plan
from coopsched.files.text import PathLike, input_paths
from coopsched.files.written import refuse_inputs, refuse_losses, write_files
from coopsched.gametheory.equilibria.analysis import analyse
from coopsched.gametheory.equilibria.answer import Game
from coopsched.gametheory.equilibria.nash import find_equilibria
from coopsched.gametheory.outsourcing.model import Model
from coopsched.gametheory.outsourcing.rules import OPTIMAL, RuleChoice, rule_name
from coopsched.gametheory.regimes.regime import JOINT
from coopsched.gametheory.regimes.situation import Situation
from coopsched.solving.game import Fill, Seek, play
from coopsched.solving.listed_game import Wish
from coopsched.solving.methods import MethodChoice, Solvers


def game(
    source: Source | ArrayLike,
    *,
    regime: GameRegime = "joint",
    rule: RuleChoice = OPTIMAL,
    fill: Fill = "auto",
    seek: Seek = "first",
    toll: float | Mapping[str, float] | None = None,
    start: PlanSource | None = None,
    method: MethodChoice | None = None,
    check: bool = False,
    matrix: PathLike | None = None,
    time_limit: float | None = None,
    max_evaluations: int | None = None,
    seed: int = 0,
    workers: int = 1,
    scheduler: str | None = None,
    order: Names = None,
    ties: Names = None,
    force: bool = False,
) -> Game:
    """The Nash equilibria of an instance's outsourcing game, or of a game that you bring.

    Parameters
    ----------
    source
        An instance as in `solve`, a Gambit `.nfg` file, a list with a payoff array for each player, or one array whose
        last axis is the player.
    regime
        Whether the sent jobs are booked in turn, or planned together.
    rule
        How the joint game plans them: `optimal` for their greatest total, or by priority: `edd`, `fcfs`, `spt`, or a
        function of a `Job`, also as `module:function`, whose least value goes first.
    fill
        `exact` proves every cell, by default without a time limit. `heuristic` searches them. `search` lists no
        table, and seeks one equilibrium by best responses. `auto` is exact where that fits the time.
    seek
        Where not all equilibria can be listed: `first` ends at one, and `extremes` seeks the worst and the best.
    toll
        A charge for each unit of volume that a company sends, or a dict of charges by job. It may be negative. It
        changes what the companies choose, but no cell's plan or welfare.
    start
        A plan as in `solve`, from which the joint plan's search begins. A searched play begins from what it sends.
    method
        Fill the cells one by one with this method, as in `solve`.
    check
        Also work out each equilibrium's `true_regret`, if the exact table fits.
    matrix
        A `.nfg` or `.csv` file to write the payoff table to.
    time_limit
        Seconds for the whole call, after loading and compiling. Default: 60, or none if evaluations are limited.
    max_evaluations
        The most chromosomes to price, or annealing moves to try.
    seed
        The same seed and evaluation limit give the same answer.
    workers
        How many local workers share the solves.
    scheduler
        The address of a Dask scheduler, whose workers are then used.
    order
        The booking order, as a list or as `B,A`. Companies that are not named follow in the instance's order.
    ties
        Whose profits tied joint plans favour in turn, in the same form, or `even`. Default: the booking order.
    force
        Replace a file even if coopsched did not write it, or it was edited since.

    Returns
    -------
    Game
        Its `exact` and `complete`, and each play's `certified` and `approximate`, say how much of it is proven.

    Raises
    ------
    InputError
        If an argument or a file is not sound. `TooLargeError` if the method cannot hold the instance.
    Interrupted
        On Ctrl-C, with the best answer so far.
    """
    options = Options.among(locals())
    planning = regime_named(regime, GameRegime)
    check_choice("fill", fill, get_args(Fill))
    check_choice("seek", seek, get_args(Seek))
    rule_name(rule)
    if rule != OPTIMAL and planning.books_in_turn:
        raise InputError("rule: in the sequential game each company plans its own sent jobs; use the regime 'joint'")
    if matrix is not None:
        if Path(matrix).suffix.lower() not in (".nfg", ".csv"):
            raise InputError(f"{matrix}: a matrix's name must end in .nfg or .csv")
        refuse_inputs([Path(matrix)], input_paths(source, start))
        if not force:
            refuse_losses({Path(matrix): None})
    if matrix is not None and fill == "search":
        raise InputError("matrix: the fill 'search' lists no table; use the fill 'auto'")
    if method is not None and fill == "exact":
        raise InputError("method: the fill 'exact' takes no method; use the fill 'heuristic'")
    named = isinstance(source, str | os.PathLike)
    if isinstance(source, Instance) or (named and Path(source).suffix.lower() != ".nfg"):  # type: ignore[arg-type]
        situation = options.situation(source)  # type: ignore[arg-type]
        wish = Wish(
            seek == "extremes",
            None if start is None else read_plan(start, situation.instance, JOINT.name).as_start(situation, JOINT),
        )
        model, method = (
            Model(situation, planning, rule, tolls_of(situation, toll)),
            method or ("anneal" if fill == "heuristic" else None),
        )
        solver_for(situation, method or "auto")
        fill = "heuristic" if method and fill == "auto" else fill
        with options.pool() as pool:
            budget = options.budget(math.inf if fill == "exact" else GAME_SECONDS)
            solvers = Solvers(method or "auto", options.seed, pool=pool)
            found = interruptible(
                budget, lambda: replace(play(model, solvers, fill, check, wish, budget), toll=_plain(toll))
            )
    elif rule != OPTIMAL or toll is not None:
        raise InputError(f"{'rule' if toll is None else 'toll'}: a game that is given as a table has no subcontractor")
    elif start is not None:
        raise InputError("start: a game that is given as a table has no plans")
    else:
        name, table = read_nfg(Path(source)) if named else (None, table_from_arrays(source))  # type: ignore[arg-type]
        budget = replace(options, max_evaluations=None).budget(GAME_SECONDS)  # a given table needs none
        further = options.seed if seek == "extremes" else None
        found = interruptible(
            budget, lambda: replace(analyse(table, find_equilibria(table, budget, further), budget), name=name)
        )
    if matrix is None:
        return found
    if found.payoffs is None:
        return replace(
            found,
            warnings=(*found.warnings, f"{matrix} is not written: the game could not be listed within the limits."),
        )
    write_files({Path(matrix): matrix_bytes(found, Path(matrix).suffix.lower())}, force=force)
    return found


def tolls_of(situation: Situation, toll: object) -> list[float]:
    """By job; none without a toll."""
    jobs = situation.resolved.jobs
    if not isinstance(toll, Mapping):
        return [] if toll is None else [_amount("toll", toll) * job.volume for job in jobs]
    given = {str(name): _amount(f"toll: that of job {quote(name)}", amount) for name, amount in toll.items()}
    if faults := [
        f"toll: {unknown('job', name, situation.resolved.job_index)}"
        for name in given
        if name not in situation.resolved.job_index
    ]:
        raise InputError(*faults)
    return [given.get(job.name, 0.0) for job in jobs]


def _amount(place: str, value: Any) -> float:
    check_number(place, value)
    if abs(value) > LARGEST:
        raise InputError(f"{place} must lie within {LARGEST:g} of 0, not {quote(value)}")
    return float(value)


def _plain(toll: float | Mapping[str, float] | None) -> float | dict[str, float] | None:
    if isinstance(toll, Mapping):
        return {str(name): float(amount) for name, amount in toll.items()}
    return None if toll is None else float(toll)
