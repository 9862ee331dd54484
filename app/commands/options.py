"""The options that commands share, checked once, before any work."""

import math
from collections.abc import Collection, Iterable, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, fields, replace
from numbers import Integral, Real
from typing import Any, Literal, Self, get_args

from coopsched.commands.running import LISTENER
from coopsched.evaluation.budget import Budget
from coopsched.evaluation.errors import InputError, quote, unknown
from coopsched.evaluation.instance.schema import LARGEST
from coopsched.evaluation.limits import Limits
from coopsched.evaluation.plans import Names
from coopsched.evaluation.recorder import Progress
from coopsched.evaluation.result import RegimeName
from coopsched.evaluation.work import WORK
from coopsched.exact.milp.backend import Backend
from coopsched.exact.thesis.method import check_scope
from coopsched.files.instances import Source, as_instance
from coopsched.gametheory.regimes.regime import REGIMES, Regime
from coopsched.gametheory.regimes.situation import Situation
from coopsched.solving.cluster import worker_pool
from coopsched.solving.compiling import cores
from coopsched.solving.methods import ANNEALING, EXACT, MethodChoice, NamedSolver, Solvers, find_solver
from coopsched.solving.pooled import WorkerPool
from coopsched.solving.scenarios import Scenarios

DEFAULT_SECONDS = 10.0
GAME_SECONDS = 60.0  # by default, for games and prices, which need many solves
MOST_WORKERS = 1024
MOST_THREADS = 8  # by default; each spends about a tenth of its time in Python, where only one can run
JOBS_PER_THREAD = 40  # in one search, by default
MOST_SCENARIOS = 100_000
GameRegime = Literal["sequential", "joint"]


@dataclass(frozen=True, kw_only=True)
class Options:
    """The checked options that several commands share. Each field is the keyword of the same name."""

    time_limit: float | None = None
    max_evaluations: int | None = None
    stagnation: int | None = None
    target: float | None = None
    seed: int = 0
    workers: int | None = 1
    scheduler: str | None = None
    order: Names = None
    ties: Names = None
    scenarios: int | None = None
    delay: float | None = None
    noise: float | None = None

    def __post_init__(self) -> None:
        if self.time_limit is not None:
            check_number("time_limit", self.time_limit, 0)
        for name in ("max_evaluations", "stagnation"):
            if getattr(self, name) is not None:
                check_whole(name, getattr(self, name), 1, 10**18)
        if self.target is not None:
            check_number("target", self.target)
        check_whole("seed", self.seed, 0)
        object.__setattr__(self, "seed", int(self.seed))  # NumPy's integers are no JSON
        if self.workers is not None:
            check_whole("workers", self.workers, 1, MOST_WORKERS)
            object.__setattr__(self, "workers", int(self.workers))
        if not isinstance(self.scheduler, str | None):
            raise InputError(f"scheduler must be an address such as 'tcp://head:8786', not {quote(self.scheduler)}")
        for name in ("order", "ties"):
            if not isinstance(getattr(self, name), Iterable | None):
                raise InputError(f"{name} must name companies, as in 'B,A' or a list, not {quote(getattr(self, name))}")
        self._check_scenarios()

    def _check_scenarios(self) -> None:
        for name, value in (("delay", self.delay), ("noise", self.noise)):
            if value is None:
                continue
            check_number(name, value, 0)
            if self.scenarios is None:
                raise InputError(f"{name} needs scenarios, as in --scenarios 1000")
        if self.scenarios is not None:
            check_whole("scenarios", self.scenarios, 1, MOST_SCENARIOS)
        if (self.delay or 0) > LARGEST:
            raise InputError(f"delay must be at most {LARGEST:g}, not {quote(self.delay)}")
        if (self.noise or 0) >= 1:
            raise InputError(f"noise must be a fraction below 1, such as 0.2 for 20%, not {quote(self.noise)}")

    @property
    def risk(self) -> Scenarios | None:
        """The scenarios in which to price the plan, or None if the user asked for none."""
        if self.scenarios is None:
            return None
        return Scenarios(
            int(self.scenarios), float(self.delay or 0), float(self.noise or 0), self.seed, self.time_limit is not None
        )

    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> Self:
        """Pick the shared options from all of a command's arguments, and check them."""
        return cls(**{field.name: arguments[field.name] for field in fields(cls) if field.name in arguments})

    def situation(self, instance: Source, may_draw: bool = False, lending: bool = True) -> Situation:
        """Load an instance with this booking order and tie rule, and refuse one whose numbers lack precision."""
        situation = Situation(as_instance(instance), self.order, self.ties, may_draw, lending)
        if fault := situation.problem.precision.fault:
            raise InputError(fault)
        return situation

    def budget(self, default_seconds: float = DEFAULT_SECONDS) -> Budget:
        """Start a budget with these limits.

        The default time applies only where nothing else is sure to stop a search.
        """
        unlimited = self.time_limit is None and self.max_evaluations is None and self.stagnation is None
        given = (default_seconds if unlimited else self.time_limit, self.max_evaluations, self.stagnation, self.target)
        limits = Limits(*(math.inf if limit is None else limit for limit in given))
        limits = replace(limits, work=WORK.per_evaluation * limits.evaluations)
        return Budget(limits, progress=Progress(LISTENER.get()))

    def pool(self) -> AbstractContextManager[WorkerPool | None]:
        """Open the pool of workers that these options ask for; it is None if the work stays in this process."""
        return worker_pool(self.workers or 1, self.scheduler)

    def solvers(self, situation: Situation, method: MethodChoice = "auto") -> Solvers:
        """Return a method's solvers, with these options' seed and cores. Only annealing takes all cores unasked."""
        if method not in ANNEALING:
            return Solvers(method, self.seed, self.workers or 1)
        available = self.workers or min(cores(), MOST_THREADS)
        workers = self.workers or min(available, 1 + situation.problem.job_count // JOBS_PER_THREAD)
        # How threads share one search depends on their number, so an answer that must repeat has a single one.
        must_repeat = self.max_evaluations is not None or self.stagnation is not None
        return Solvers(method, self.seed, 1 if must_repeat else workers, available)


def regime_named(name: object, choices: Any = RegimeName) -> Regime:
    """Return the regime of a name, which must be among `choices`, the `Literal` type that the command takes."""
    check_choice("regime", name, get_args(choices))
    return REGIMES[str(name)]


def solver_for(
    situation: Situation, method: MethodChoice, workers: int = 1, backend: Backend | None = None
) -> NamedSolver:
    """Return the solver that a method names, and refuse a situation that the thesis's model cannot express."""
    if method == "thesis-milp":
        check_scope(situation.resolved)
    return find_solver(method, workers, backend)


def solvers_for(situation: Situation, method: MethodChoice, options: Options) -> Solvers:
    """Return the solvers for a command of many solves, once the method is known to hold the whole problem."""
    solver_for(situation, method).check(situation.problem)
    return options.solvers(situation, method)


def default_seconds(method: MethodChoice) -> float:
    """Return a method's default time limit. An exact method has none, as whoever names it wants its proof."""
    return math.inf if method in EXACT else DEFAULT_SECONDS


def check_choice(option: str, value: object, choices: Collection[str]) -> None:
    """Raise `InputError`, with the nearest choice, unless an option's value is one of `choices`."""
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{unknown(option, value, choices)} (choose from {', '.join(choices)})")


def check_whole(option: str, value: Any, least: int, most: float = math.inf) -> None:
    """Raise `InputError` unless an option's value is a whole number from `least` to `most`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        span = f"from {least} to {most:,}" if most < math.inf else f"of at least {least}"
        raise InputError(f"{option} must be a whole number {span}, not {quote(value)}")


def check_number(option: str, value: Any, least: float = -math.inf) -> None:
    """Raise `InputError` unless an option's value is a finite number of at least `least`."""
    if isinstance(value, bool) or not isinstance(value, Real) or not least <= float(value) < math.inf:
        span = f" of at least {least:g}" if least > -math.inf else ""
        raise InputError(f"{option} must be a finite number{span}, not {quote(value)}")
