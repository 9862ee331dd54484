"""The tuned settings of the bound. None of them affects its validity."""

from dataclasses import dataclass


@dataclass(frozen=True)
class BoundParameters:
    """An entry is one job in one cell of one line's grid. A round works every line's paths once."""

    most_entries: float = 70e6
    most_changes: float = 20e6
    """Of family, on all lines. Past this or the next two limits, a family's changes all count as its shortest."""
    most_change_entries: float = 200e6
    """Changes times cells, on one line."""
    change_rounds: int = 10
    """That the time must allow."""
    cells_per_job: int = 100
    """Where no common unit makes the grid exact."""
    finest_unit: int = 500
    """Cells for each job, where one does."""
    rounds: tuple[int, int] = (5, 200)
    """What the time must allow for a grid to be chosen: any, and one finer than fills the lanes."""
    most_pairs: float = 200_000
    """A family's size times its line's jobs, for its batches to be kept in order."""
    first_width: float = 0.05
    """As a fraction of a typical job's money."""
    narrowing: float = 3.2
    """From one stage to the next."""
    stage_rounds: tuple[int, int] = (45, 250)
    stages_ahead: int = 4
    """A stage takes this part of the rounds that are left."""
    corrections: int = 20
    """That L-BFGS remembers."""
    settled: float = 0.015
    """Of the gap: a stage that gains less, and smooths by less, is the last."""
    delay: float = 1.0
    """In typical durations: over this the first multipliers measure what a job loses."""
    start_times: int = 60
    """At which they try each job on each line."""


BOUND = BoundParameters()
