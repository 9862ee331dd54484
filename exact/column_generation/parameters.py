"""The tuned settings of branch-cut-and-price. None of them affects what it proves."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ColumnGenerationParameters:
    """The settings of column generation and its tree. The gap is that between a node's bound and the best plan."""

    few_jobs: int = 150
    """A proof of more than so many jobs is unlikely, so the grid's bound first runs until it has settled."""
    grid_work: float = 60_000
    """The work that the grid's bound gets for each pair of jobs, to find the first duals for a likely proof."""
    arcs_per_job: float = 70_000
    """The networks with rounded times share so many arcs for each job."""
    cells_per_job: tuple[int, int] = (4, 30)
    """The fewest and the most cells that a typical job has in a network with rounded times."""
    longer_horizon: float = 1.4
    """A horizon that is too short is stretched by this factor."""
    box: float = 0.3
    """A job's dual stays within this share of the gap, over the root of the number of jobs, from its best so far."""
    widening: float = 3
    """The box grows by this factor where it holds the master back."""
    new_columns: int = 20
    """The most columns that one labelling adds to the master."""
    spare_columns: int = 3
    """The columns that the master keeps for each row. Once it has twice as many, the worst leave."""
    few_labels: int = 4
    """The labels that each node of a network keeps in a first, heuristic try at pricing."""
    hard_steps: float = 5e6
    """No cuts are added once pricing a line takes more steps. A step compares two labels."""
    converged: float = 0.02
    """Column generation ends when the master's value lies within this share of the gap from the bound."""
    cuts_per_job: int = 2
    """The most cuts of one round that may hold the same job."""
    stalled: float = 0.05
    """A gain too small to go on for, as a share of the gap or of a cut's right-hand side."""
    refix: float = 0.7
    """Arcs are fixed again when the gap has shrunk to this share."""
    candidates: int = 12
    """The decisions that strong branching tries."""
