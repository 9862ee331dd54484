"""What an answer says of the risk that jobs arrive late, or take longer."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Spread:
    """Of an amount over the scenarios.

    Attributes
    ----------
    mean
        Over all of them.
    low
        The 5th percentile.
    high
        The 95th.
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
        The job's.
    late
        Of ending after its due time.
    declined
        Of not being run.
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
        The largest fraction by which its duration changes.
    kept
        The profit if each line keeps its jobs and their order.
    replanned
        The same after a short search from that plan, with the scenario known. None if the time allowed none.
    replanned_scenarios
        How many were searched.
    recovered
        What those searches gained on average, each against the plan kept in the same scenario.
    gain
        Of a comparison: the gain with both plans kept.
    chance_of_loss
        And the share of scenarios in which that is negative.
    jobs
        In the instance's order.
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
