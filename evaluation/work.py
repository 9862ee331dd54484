"""The one measure of work. Its unit is what it takes to time and price one job.

Kernels count their work, and methods are chosen by the work that they are expected to take. Neither looks at the clock,
so a seed and a limit of evaluations repeat an answer.
"""

from dataclasses import dataclass

from coopsched.evaluation.rule.shop import Shop


@dataclass(frozen=True)
class WorkModel:
    """The work of each thing that kernels do, roughly."""

    per_second: float = 1e8
    """What one core does."""
    per_evaluation: float = 200
    """What each evaluation of a limit allows. So that limit also ends the loops that make none."""
    season: float = 1.6
    """With a season, a step of the rule takes this many times the work."""
    move: float = 30
    """One annealing move."""
    least_move: float = 5
    """No machine is taken to make one in less."""
    solve: float = 200_000
    """A solve that has no budget at all."""
    solve_per_job: float = 1500
    annealer: float = 500_000
    """A search sets itself up."""
    booked_job: float = 100
    """What each job of the instance adds to a turn, as a reservation and in the price of its order."""
    run: float = 400_000
    """A run of neighbours gets its start."""
    starting_workers: float = 3e8
    transportation: float = 0.4
    """The transportation relaxation, for each job and pair of periods."""

    label_extension: float = 15
    """`dp` adds one job to the labels of one set."""
    season_extension: float = 2
    """That takes this many times the work with a season."""
    disorderly_growth: float = 1.05
    """And for each job this many times, on a line whose reservations let only equal states compare."""
    split: float = 0.15
    """It tries one split of a set between lines."""
    table_entry: float = 2
    subset_tables: float = 100_000
    """It sets its tables up."""
    optima_per_front: float = 10
    """A Pareto front takes the work of this many optima."""

    master: float = 20
    """`milp`'s master problem begins to pay, times the cube of the jobs."""
    proof: float = 25_000
    """It proves an optimum, times the square of the jobs."""
    proof_lines: float = 13
    """With more lines than this, their schedules are shorter, and that falls in proportion."""
    arc: float = 55
    """What each arc of its networks adds to that."""
    grid_cell: float = 2
    """The bound sets up one job in one cell of a line's grid."""
    grid_maximum: float = 1.5
    """A round of it takes one maximum in a block of cells."""
    grid_round: float = 5000
    """What each line adds to a round."""

    cell_proof: float = 1e7
    """What `milp` takes for the smallest cell of a game, with its tie rule."""
    distinct_bookings: int = 2000
    """How many different earlier bookings a company meets in a sequential game."""
    slot_booking: float = 20_000
    """Working out the slots that one strategy books."""
    list_step: float = 0.2
    """A priority rule tries one job on one line."""
    season_list_step: float = 10
    """That takes this many times the work with a season."""
    list_bound: float = 6
    """It bounds one deviation."""
    list_cell: float = 30
    """It fills one cell of a table, but for the timing."""
    call: float = 5000
    """A few calls of NumPy from Python."""
    python_number: float = 10
    """Arithmetic on one of Python's integers."""
    matrix_entry: float = 0.1
    """NumPy works one entry of a large array."""

    def shortest_solve(self, jobs: float) -> float:
        return self.solve + self.solve_per_job * jobs

    def step(self, shop: Shop) -> float:
        return 1.0 if shop.season is None else self.season


WORK = WorkModel()


def work_in(seconds: float) -> float:
    return seconds * WORK.per_second


def seconds_for(work: float) -> float:
    return work / WORK.per_second


def search_weight(jobs: int) -> float:
    """How hard a problem is to search, where several divide a budget."""
    return float(jobs * min(jobs, 100) + 10)
