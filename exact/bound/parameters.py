"""The tuned settings of the bound. None of them affects its validity."""

from dataclasses import dataclass


@dataclass(frozen=True)
class BoundParameters:
    """The settings of the search for multipliers.

    A round finds every line's paths once, and moves the multipliers. A stage is some rounds, of which the last renews
    the cuts. A level is some stages with one size of cell and one width, the money over which maxima are smoothed.
    """

    stage_rounds: int = 20
    """The rounds of a stage. No grid is laid out on which the time does not allow so many."""
    fine_rounds: int = 300
    """The rounds that the time must allow for a costly refinement: the finest cells, strict batches or a table."""
    pair_work: float = 20_000
    """The work that each pair of a job and a line needs. With less, lines of much the same speed share a grid."""
    short_line: int = 12
    """A line that may run no more than so many jobs has a table of their sets in place of a grid."""
    probes: int = 128
    """The most times on a line at which a job is tried, for its first multiplier and for the end of its window."""
    cells_per_job: tuple[int, int] = (25, 500)
    """The most cells that a typical job has on the first grid, and on the last."""
    most_pairs: float = 200_000
    """A family's batches are kept in order only if its size times its line's jobs is no greater than this."""
    first_width: float = 0.05
    """The width of the first level, as a fraction of a typical job's money."""
    level_ratio: float = 0.5
    """Each level multiplies the width and the cell by this, and may use this share of the work that is left."""
    reach: float = 4
    """How many widths a multiplier may fall before the windows must be laid out again."""
    rate: float = 0.15
    """About the most that a multiplier moves in a round, in widths. A cut with a smaller multiplier is idle."""
    stalled: float = 0.1
    """A level ends when two stages gain less than this share of what smoothing adds to the bound."""
    negligible: float = 0.01
    """A share too small to act on: of the gap that a level gains, of the jobs at a floor, or of a cut's violation."""
