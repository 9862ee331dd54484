"""The answer for one regime."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, is_dataclass
from typing import Any, Literal

from coopsched.evaluation.instance.records import Instance
from coopsched.evaluation.instance.schema import FORMAT
from coopsched.evaluation.limits import Keyword, StopReason
from coopsched.evaluation.recorder import Improvement
from coopsched.evaluation.rule.pricer import DeclinedJob, PricedJob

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

    def to_dict(self) -> dict[str, Any]:
        """Plain data, as `--json` prints it."""
        return {"format": FORMAT, **_fields(self)}


def _fields(record: Any) -> dict[str, Any]:
    stored = (part.name for part in fields(record) if part.metadata.get("stored", True))
    return {name.rstrip("_"): plain(getattr(record, name)) for name in stored}


def plain(value: Any) -> Any:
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


@dataclass(frozen=True, kw_only=True)
class Result(Answer):
    """A plan, what it earns, and what is known of how good it is.

    Attributes
    ----------
    regime
        In which the plan is priced.
    order
        The companies, in booking order.
    method
        That found the plan; `given` for a plan that was only priced.
    status
        `optimal` only if that is proven.
    profit
        The total, before any booking fee. None if some company cannot work alone.
    profits
        By company. None for one that cannot work alone.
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
    subcontractor_revenue
        The processing costs paid on the shared lines.
    reason
        Why the status is `infeasible`.
    warnings
        What may be a slip in the instance, or may distort the answer.
    seed
        As it was given.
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


def relative_gap(bound: float, profit: float, tolerance: float) -> float:
    return 0.0 if abs(bound - profit) <= tolerance else (bound - profit) / max(abs(bound), abs(profit))
