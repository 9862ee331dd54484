"""The tuned settings of the bound. None of them affects its validity."""

from dataclasses import dataclass


@dataclass(frozen=True)
class BoundParameters:
    """An entry is one job in one block of cells of one line's grid. A round works every line's paths once."""

    most_entries: float = 12e6
    most_cells: float = 40e6
    """Jobs times their windows' cells, on one line."""
    family_entries: float = 2
    """A family takes as much time and memory as this many jobs."""
    most_changes: float = 20e6
    """Of family, on all lines. Past this or the next two limits, a family's changes all count as its shortest."""
    most_change_entries: float = 15e6
    """Changes times blocks, on one line."""
    change_rounds: int = 10
    """That the time must allow."""
    pair_work: float = 20_000
    """For each pair of a job and a line. Where there is less, lines of much the same speed share a grid."""
    short_line: int = 12
    """Jobs. A line that may run no more has a table of their sets in place of a grid."""
    set_work: float = 1000
    """For each of those sets."""
    probes: int = 128
    """The times on each line at which a job's window may close."""
    cells_per_job: tuple[int, int] = (25, 500)
    """At most, on the first grid and on the last."""
    rounds: tuple[int, int] = (20, 300)
    """What the time must allow for a grid to be chosen: any, and one finer than fills the lanes."""
    strict_rounds: int = 200
    """And for strict batches, once the bound has settled without them."""
    most_pairs: float = 200_000
    """A family's size times its line's jobs, for its batches to be kept in order."""
    first_width: float = 0.05
    """As a fraction of a typical job's money."""
    narrowing: float = 2
    """Of the width, from one level to the next."""
    refining: float = 2
    """And of the cells."""
    reach: float = 4
    """In widths: how far a multiplier may fall before the windows must be laid out again."""
    held: float = 0.01
    """They are once this share of the jobs is held at a floor."""
    rate: float = 0.15
    """In widths: about the most that a multiplier moves in a round."""
    stage_rounds: int = 20
    """Between renewals of the cuts."""
    levels_ahead: float = 3
    """A level takes at most this part of the work that is left."""
    stalled: float = 0.1
    """Of what smoothing adds: two stages that gain less end their level."""
    least_excess: float = 0.02
    """For a cut to be added."""
    idle_cut: float = 0.1
    """In widths: a cut with a smaller multiplier is dropped, unless it is broken."""
    settled: float = 0.01
    """Of the gap: a level that gains less, and smooths by less, is the last."""
    delay: float = 1.0
    """In typical durations: over this the first multipliers measure what a job loses."""
    start_times: int = 60
    """At which they try each job on each line."""


BOUND = BoundParameters()
