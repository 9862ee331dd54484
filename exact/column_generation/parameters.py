"""The tuned settings of branch-cut-and-price. None of them affects what it proves."""

from dataclasses import dataclass


@dataclass(frozen=True)
class PriceParameters:
    """The gap is that between a node's bound and the best plan. A step compares two labels."""

    most_jobs: int = 600
    """With more, the master takes minutes to converge."""
    few_jobs: int = 150
    """With more a proof is unlikely, so the grid's bound runs until it has settled."""
    grid_work: float = 60_000
    """For each pair of jobs: the grid's bound gives the first multipliers."""
    grid_settled: float = 0.04
    most_arcs: float = 40e6
    """Of all networks."""
    rounded_arcs: float = 4e6
    """Of all networks that are not exact."""
    arcs_per_job: float = 70_000
    """Where that gives them more."""
    cells_per_job: tuple[int, int] = (4, 30)
    """Of those, at least and at most."""
    coarsest_cells: int = 1000
    """So many always do."""
    farthest: float = 1e4
    """The horizon of an exact network, in typical durations."""
    longer_horizon: float = 1.4
    horizon_gain: float = 0.05
    """Of the gap: a longer horizon that gains more is followed by another."""
    smoothing: float = 0.7
    """The weight of the best duals so far in those that are priced."""
    box: float = 0.3
    """How far a multiplier may lie from the best so far: the gap over the root of the jobs, times this."""
    widening: float = 3
    new_columns: int = 20
    """For each line and round."""
    spare_columns: int = 3
    """For each row: more leave the master, the worst first."""
    few_labels: int = 4
    """For each node, in a first try at pricing."""
    cheap_steps: float = 100_000
    """Pricing that took fewer needs no first try."""
    hard_steps: float = 5e6
    """No cuts are added once pricing a line takes more."""
    most_steps: float = 1e8
    """Beyond these, the latest cuts are taken back."""
    converged: float = 0.02
    """Of the gap: the master's value lies this near the bound."""
    cyclic: float = 0.3
    """While more of the mix repeats a job, ng-sets come before cuts."""
    new_cuts: float = 0.5
    """For each job and round."""
    cuts_per_job: int = 3
    """How many of a round's cuts may hold one job."""
    least_violation: float = 0.05
    stalled: tuple[float, float] = (0.05, 0.1)
    """Of the gap: two rounds of cuts that each gain less are the last, at the root and below it."""
    dearer: float = 2
    """A round that takes more times the work of the node's first must gain more in proportion."""
    vain: float = 0.15
    """Of the gap: first cuts that gain less in all are taken back."""
    uncut_levels: int = 6
    """And are tried again so many levels below."""
    pivot_steps: float = 0.1
    """A simplex iteration, for each entry of the master."""
    call_steps: float = 30_000
    """Pricing a line at all."""
    refix: float = 0.7
    """Arcs are fixed again when the gap has shrunk to this."""
    fixing_gap: float = 0.3
    """Of a typical multiplier: with a wider gap, labels would fix too few arcs for what they cost."""
    dive_fraction: float = 0.15
    """Of the jobs that a mix divides among lines: one step of a dive places so many."""
    candidates: int = 12
    """For strong branching."""
    time_worth: float = 0.01
    """Of the gap: what moving a job across the horizon counts for, beside the change in its profit."""
    least_move: float = 0.3
    """Of the greatest: a candidate that moves less money is not tried."""
    kept_arcs: float = 40e6
    """Of all open nodes' networks. Further nodes begin from the root's."""
    closed: float = 1e3
    """In tolerances: a smaller gap is not worth dividing a node for."""
    most_labels: int = 1 << 21
    """For listing a line's schedules."""


PRICE = PriceParameters()
