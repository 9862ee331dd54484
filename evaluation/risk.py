"""What an answer says of the risk that jobs arrive late, or take longer."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Spread:
    """How an amount varies over the scenarios.

    Attributes
    ----------
    mean
        The mean over all scenarios.
    low
        The 5th percentile.
    high
        The 95th percentile.
    """

    mean: float
    low: float
    high: float


@dataclass(frozen=True)
class JobRisk:
    """A job's chances, with the plan kept.

    Attributes
    ----------
    name
        The job's name.
    late
        The chance of ending after its due time.
    declined
        The chance of not being run.
    """

    name: str
    late: float
    declined: float


@dataclass(frozen=True, kw_only=True)
class Risk:
    """A plan in seeded scenarios.

    Attributes
    ----------
    scenarios
        How many were priced.
    delay
        The most by which a job arrives later.
    noise
        The largest fraction by which a job's duration changes.
    kept
        The profit if each line keeps its jobs and their order.
    replanned
        The profit after a short search from the plan, with the scenario known. None if the time allowed none.
    replanned_scenarios
        How many were searched.
    recovered
        What those searches gained on average, each against the plan kept in the same scenario.
    gain
        A comparison's gain, with both plans kept.
    chance_of_loss
        The share of scenarios in which a comparison's gain is negative.
    jobs
        Each job's chances, in the instance's order.
    """

    scenarios: int
    delay: float
    noise: float
    kept: Spread
    replanned: Spread | None
    replanned_scenarios: int
    recovered: float | None
    gain: Spread | None = None
    chance_of_loss: float | None = None
    jobs: tuple[JobRisk, ...]
