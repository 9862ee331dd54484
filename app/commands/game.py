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
from coopsched.gametheory.equilibria.analysis import game_of_table
from coopsched.gametheory.equilibria.answer import Game
from coopsched.gametheory.equilibria.nash import EquilibriumFinder
from coopsched.gametheory.outsourcing.game import OutsourcingGame
from coopsched.gametheory.outsourcing.rules import OPTIMAL, RuleChoice, rule_name
from coopsched.gametheory.regimes.regime import JOINT
from coopsched.gametheory.regimes.situation import Situation
from coopsched.solving.game import solve_game
from coopsched.solving.game_plays import Fill, GameRequest, PlayFinder, Seek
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
        _check_matrix(Path(matrix), fill, input_paths(source, start), force)
    if method is not None and fill == "exact":
        raise InputError("method: the fill 'exact' takes no method; use the fill 'heuristic'")
    if isinstance(source, Instance) or (isinstance(source, str | os.PathLike) and not _is_nfg(source)):
        situation = options.situation(source, lending=False)
        plan = None if start is None else read_plan(start, situation.instance, JOINT.name).as_start(situation, JOINT)
        request = GameRequest("heuristic" if method and fill == "auto" else fill, seek, check, plan)
        outsourcing = OutsourcingGame(situation, planning, rule, tolls_of(situation, toll))
        method = method or ("anneal" if fill == "heuristic" else "auto")
        solver_for(situation, method)
        with options.pool() as pool:
            budget = options.budget(math.inf if fill == "exact" else GAME_SECONDS)
            plays = PlayFinder(outsourcing, Solvers(method, options.seed, pool=pool), request)
            plays.fields["toll"] = _plain(toll)
            found = interruptible(budget, lambda: solve_game(plays, budget))
    elif rule != OPTIMAL or toll is not None:
        raise InputError(f"{'rule' if toll is None else 'toll'}: a game that is given as a table has no subcontractor")
    elif start is not None:
        raise InputError("start: a game that is given as a table has no plans")
    else:
        found = _given_game(source, seek, options)
    if matrix is None:
        return found
    if found.payoffs is None:
        unwritten = f"{matrix} is not written: the game could not be listed within the limits."
        return replace(found, warnings=(*found.warnings, unwritten))
    write_files({Path(matrix): matrix_bytes(found, Path(matrix).suffix.lower())}, force=force)
    return found


def _is_nfg(path: PathLike) -> bool:
    return Path(path).suffix.lower() == ".nfg"


def _check_matrix(matrix: Path, fill: Fill, inputs: list[Path], force: bool) -> None:
    """Refuse a file for the payoff table that could not be written, before any time goes into the game."""
    if matrix.suffix.lower() not in (".nfg", ".csv"):
        raise InputError(f"{matrix}: a matrix's name must end in .nfg or .csv")
    refuse_inputs([matrix], inputs)
    if not force:
        refuse_losses({matrix: None})
    if fill == "search":
        raise InputError("matrix: the fill 'search' lists no table; use the fill 'auto'")


def _given_game(source: PathLike | ArrayLike, seek: Seek, options: Options) -> Game:
    """The answer for a game that comes as a file of Gambit's or as arrays."""
    name, table = read_nfg(Path(source)) if isinstance(source, str | os.PathLike) else (None, table_from_arrays(source))
    budget = replace(options, max_evaluations=None).budget(GAME_SECONDS)  # a given table needs none
    finder = EquilibriumFinder(options.seed, seek == "extremes")
    found = interruptible(budget, lambda: game_of_table(table, finder.in_table(table, budget), name=name))
    return replace(found, seconds=budget.seconds)


def tolls_of(situation: Situation, toll: object) -> list[float]:
    """The charge for sending each job; an empty list without a toll."""
    jobs = situation.resolved.jobs
    if not isinstance(toll, Mapping):
        return [] if toll is None else [_amount("toll", toll) * job.volume for job in jobs]
    given = {str(name): _amount(f"toll: that of job {quote(name)}", amount) for name, amount in toll.items()}
    known = situation.resolved.job_index
    if faults := [f"toll: {unknown('job', name, known)}" for name in given if name not in known]:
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
