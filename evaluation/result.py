"""The answer for one regime."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, is_dataclass
from functools import cache
from typing import TYPE_CHECKING, Any, ClassVar, Literal

from coopsched.evaluation.errors import InputError, quote
from coopsched.evaluation.instance.records import Instance
from coopsched.evaluation.instance.schema import FORMAT
from coopsched.evaluation.limits import Keyword, StopReason
from coopsched.evaluation.recorder import Improvement
from coopsched.evaluation.risk import Risk
from coopsched.evaluation.rule.pricer import DeclinedJob, PricedJob
from coopsched.evaluation.stored import stored_fields

UNSTORED = {"stored": False}  # metadata of a field that to_dict leaves out


RegimeName = Literal["alone", "sequential", "joint"]


class Status(Keyword):
    """What is known of a result. Each member equals its name in lower case.

    Attributes
    ----------
    OPTIMAL
        The plan is proven best, the tie rule included.
    FEASIBLE
        The plan can be run. A better one may exist.
    INFEASIBLE
        Some company cannot work alone.
    """

    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"


class Answer:
    """What every command returns."""

    format = FORMAT
    _in_repr: ClassVar[tuple[str, ...]] = ()

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {' '.join(f'{name}={_brief(getattr(self, name))}' for name in self._in_repr)}>"

    def to_dict(self) -> dict[str, Any]:
        """Plain data, as `--json` prints it."""
        return {"format": FORMAT, **_fields(self)}


def _brief(value: object) -> str:
    if isinstance(value, tuple | list | dict):
        return f"[{len(value)}]"
    return f"{value:.10g}" if isinstance(value, float) else quote(value)


@cache
def _stored_keys(kind: Any) -> dict[str, str]:
    return {part.name.rstrip("_"): part.name for part in fields(kind) if part.metadata.get("stored", True)}


def _fields(record: Any) -> dict[str, Any]:
    return {key: plain(getattr(record, name)) for key, name in _stored_keys(record.__class__).items()}


def plain(value: Any) -> Any:
    """Return a value as data that JSON can hold."""
    if type(value) in (float, str):  # most values are, so they are tested first
        return value
    if isinstance(value, Keyword):
        return value.value
    if value is None or isinstance(value, str | float | int):
        return value
    if isinstance(value, Answer):
        return value.to_dict()
    if is_dataclass(value):
        return _fields(value)
    if isinstance(value, Improvement):
        return value._asdict()
    if isinstance(value, Mapping):
        return {key: plain(entry) for key, entry in value.items()}
    return [plain(entry) for entry in value]


@dataclass(frozen=True, slots=True)
class Change:
    """A job that is moved from its planned place.

    Attributes
    ----------
    name
        The job's name.
    company
        Whose it is.
    from_line
        Its planned line.
    from_start
        Its planned start, if it has one.
    line
        Where it runs now. None if it is declined.
    start
        When it starts now. None if it is declined.
    """

    name: str
    company: str
    from_line: str
    from_start: float | None
    line: str | None
    start: float | None


@dataclass(frozen=True, kw_only=True, repr=False)
class Result(Answer):
    """A plan, what it earns, and what is known of how good it is.

    Attributes
    ----------
    regime
        The regime in which the plan is priced.
    order
        The companies, in booking order.
    method
        The method that found the plan; `given` for a plan that was only priced.
    status
        `optimal` only if that is proven.
    profit
        The total, before any booking fee. None if some company cannot work alone.
    profits
        Each company's profit. None for one that cannot work alone.
    bound
        No plan earns more. None if none is known.
    gap
        The bound less the profit, over the larger of their sizes.
    tie_range
        Each company's lowest and highest profit over the tied joint plans, where that is proven.
    plan
        `{line: [job names]}` of the jobs that run, in order of time.
    setups
        How many jobs follow a setup.
    jobs
        Each job's times and money, line by line and in order of time.
    declined
        The jobs that are not run. Their salvage counts in the profits.
    changes
        The jobs that are moved from their planned places, in the instance's order.
    retimed
        The jobs that `evaluate` starts at other times than the plan's file says.
    risk
        The plan in scenarios, if any were asked for.
    subcontractor_revenue
        The processing costs paid on the shared lines.
    reason
        Why the status is `infeasible`.
    warnings
        What may be a slip in the instance, or may distort the answer.
    seed
        The seed, as it was given.
    evaluations
        Chromosomes priced and annealing moves tried.
    seconds
        The time taken, without loading and compiling.
    stopped_by
        Why the method stopped.
    trace
        The best profit over the time of the search.
    moves
        For each annealing move, how often it was `tried`, was `taken`, and `improved` the plan.
    instance
        What was solved. It is not in `to_dict()`.
    """

    _in_repr = ("regime", "method", "status", "profit", "gap")

    regime: RegimeName
    order: tuple[str, ...]
    method: str
    status: Status
    profit: float | None
    profits: dict[str, float | None]
    bound: float | None = None
    gap: float | None = None
    tie_range: dict[str, tuple[float, float]] | None = None
    plan: dict[str, list[str]] = field(repr=False)
    setups: int
    jobs: tuple[PricedJob, ...] = field(repr=False)
    declined: tuple[DeclinedJob, ...] = field(default=(), repr=False)
    changes: tuple[Change, ...] = field(default=(), repr=False)
    retimed: tuple[str, ...] = field(default=(), repr=False)
    risk: Risk | None = field(default=None, repr=False)
    subcontractor_revenue: float = 0.0
    reason: str | None = None
    warnings: tuple[str, ...] = ()
    seed: int | None = None
    evaluations: int = 0
    seconds: float = 0.0
    stopped_by: StopReason | None = None
    trace: tuple[Improvement, ...] = field(default=(), repr=False)
    moves: Mapping[str, Mapping[str, int]] = field(default_factory=dict, repr=False)
    instance: Instance = field(metadata=UNSTORED, repr=False, compare=False)

    @staticmethod
    def from_dict(data: Mapping[str, Any], instance: Instance | None = None) -> "Result":
        """Read a result again. Its figures are taken as they stand; `evaluate` prices its plan anew.

        Parameters
        ----------
        data
            As `to_dict()` gives it, or `json.load` of a `result.json`.
        instance
            What was solved. Only reports and plots need it.

        Returns
        -------
        Result
            Equal to the one that was stored.
        """
        if not isinstance(instance, Instance | None):
            raise InputError(f"instance must be an Instance, such as load() returns, not {quote(instance)}")
        result = Result(**stored_fields(Result, data, "result"), instance=instance)  # type: ignore[arg-type]
        if instance is None:
            del vars(result)["instance"]
        return result

    if not TYPE_CHECKING:  # a type checker would allow every name

        def __getattr__(self, name: str) -> Any:
            if name == "instance":
                raise _NoInstanceError("this result has no instance; read it with Result.from_dict(data, instance)")
            raise AttributeError(f"'Result' object has no attribute {name!r}", name=name, obj=self)


class _NoInstanceError(InputError, AttributeError):
    """A result was read without its instance. It is an AttributeError too, so that `hasattr` works."""

    pass


def relative_gap(bound: float, profit: float, tolerance: float) -> float:
    """Return the bound less the profit, over the larger of their sizes; 0 if they tie."""
    return 0.0 if abs(bound - profit) <= tolerance else (bound - profit) / max(abs(bound), abs(profit))
