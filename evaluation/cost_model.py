"""Every guess of how long work takes. Methods are chosen by these, and not by the clock, so that answers repeat."""

from dataclasses import dataclass


@dataclass(frozen=True)
class CostModel:
    """Rough figures for one core, in seconds unless they say otherwise."""

    label_extension: float = 1.5e-7
    """The subset program adds one job to the labels of one set."""
    season_step: float = 2
    """It takes this many times as long with a season."""
    disorderly_growth: float = 1.05
    """And for each job this many times, on a line whose reservations let only equal states compare."""
    split: float = 1.5e-9
    """It tries one split of a set between lines."""
    table_entry: float = 2e-8
    """It fills one entry of a table over sets."""
    subset_tables: float = 0.001
    """It sets its tables up."""
    optima_per_front: float = 10
    """A Pareto front takes this many times the work of one optimum."""
    distinct_bookings: int = 2000
    """How many different earlier bookings a company meets in a sequential game."""
    slot_booking: float = 2e-4
    """Working out the slots that one strategy books."""
    list_step: float = 2e-9
    """A priority rule tries one job on one line."""
    season_list_step: float = 10
    """That takes this many times as long with a season."""
    list_bound: float = 6e-8
    """It bounds one deviation."""
    list_cell: float = 3e-7
    """It fills one cell of a table, but for the timing."""
    list_call: float = 5e-5
    """It is called."""
    logit_path: float = 0.015
    """One attempt at the equilibrium of a restricted game."""
    master: float = 2e-7
    """The master problem begins to pay, times the cube of the jobs."""
    proof: float = 2.5e-4
    """`milp` proves an optimum, times the square of the jobs."""
    proof_arc: float = 6e-7
    """And what each arc of its networks adds to that."""
    grid_entry: float = 3e-8
    """The bound sets up one job in one cell of a line's grid."""
    grid_block: float = 4e-8
    """A round of it works one job in one block of cells."""
    grid_change: float = 1.3e-8
    """And one change of family."""
    grid_round: float = 5e-5
    """What each line adds to a round."""
    arc: float = 5e-7
    """A network's arc is worth making if the proof has this much time for it."""
    run: float = 0.004
    """A run of neighbours gets its start, and its search is set up."""
    transportation: float = 4e-9
    """The transportation relaxation, for each job and pair of periods."""
    move: float = 3e-7
    """One annealing move."""
    season_move: float = 1.6
    """It takes this many times as long with a season."""
    move_work: float = 1e-8
    """One unit of the work that the annealer counts."""
    most_moves_per_second: float = 2e7
    """No machine is taken to be faster."""
    proof_per_evaluation: float = 2e-6
    """A limit of evaluations limits proofs too, at this rate."""
    solve: float = 0.002
    """A solve that has no time at all."""
    solve_per_job: float = 1.5e-5
    """And what each job adds to that."""
    starting_workers: float = 3.0
    """Less work than this is not worth starting workers for."""

    def shortest_solve(self, jobs: float) -> float:
        return self.solve + self.solve_per_job * jobs


COSTS = CostModel()
