"""A line and a job with every default filled in and every date made a number."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from coopsched.evaluation.instance.opening_hours import Span


class Transport(NamedTuple):
    """What it takes to bring a job to a line. The cost is for each unit of volume."""

    time: float = 0.0
    cost: float = 0.0


NO_TRANSPORT = Transport()


@dataclass(frozen=True, slots=True)
class ResolvedLine:
    """A line with every default filled in and every date made a number."""

    name: str
    owner: str | None
    cost: float
    pays_on_output: bool
    speed: float
    available_from: float
    last_family: str | None
    weekly: tuple[Span, ...]
    """The line's open spans in the week from time 0; none if it never closes by the week."""
    closures: tuple[Span, ...]
    """The line's closures and the instance's, merged and in order."""
    setup_cost: float
    setup_factor: float
    lend: bool
    transport: Mapping[str, Transport]
    setups: Mapping[str, Mapping[str, float]]
    """The line's own entries, which replace the instance's."""
    initial_setups: Mapping[str, float]


@dataclass(slots=True)  # frozen ones take twice as long to make
class ResolvedJob:
    """A job with every default filled in and every date made a number."""

    name: str
    company: str
    family: str | None
    volume: float
    duration: float | None
    durations: Mapping[str, float]
    ages_from: float
    release: float
    due: float
    price: float
    penalty: float
    lines: frozenset[str] | None
    salvage: float | None
    """What the job earns if it is declined; None if it must run."""
    latest_end: float
    fixed_line: str | None
    fixed_start: float
    fixed_end: float | None
    planned_line: str | None
    """The job's line in the plan that was issued; None if it has none, or is fixed."""
    planned_start: float | None
    site: str
    longest_pause: float
    """The longest closed stretch that the job may wait through; infinite if any, or if it is fixed."""

    def duration_on(self, line: ResolvedLine) -> float:
        """Return the open time that the job takes on a line."""
        return float(self.durations.get(line.name) or self.duration or self.volume / line.speed)

    def transport_to(self, line: ResolvedLine) -> Transport:
        """Return what it takes to bring the job to a line."""
        return line.transport.get(self.site, NO_TRANSPORT)

    def arrival_at(self, line: ResolvedLine) -> float:
        """Return when the job counts as released on a line. A fixed job never waits for its transport."""
        return self.release if self.fixed_line else self.release + self.transport_to(line).time
