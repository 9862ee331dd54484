"""The one measure of work. Its unit is what it takes to time and price one job.

Kernels count their work, and methods are chosen by the work that they are expected to take. Neither looks at the clock,
so a seed and a limit of evaluations repeat an answer.
"""

from dataclasses import dataclass

from coopsched.evaluation.rule.shop import Shop


@dataclass(frozen=True)
class WorkModel:
    """What each thing that the methods do was measured to cost, roughly."""

    per_second: float = 1e8
    """The work that one core does in a second."""
    per_evaluation: float = 200
    """The work that each evaluation of a limit allows, so that such a limit also ends the loops that make none."""
    season: float = 1.6
    """How many times as much work a step of the rule takes with calendars or deadlines."""
    move: float = 30
    """The work of one annealing move."""
    least_move: float = 5
    """The least work that an annealing move is taken to need on any machine."""
    solve: float = 200_000
    """The work of a solve that has no budget at all."""
    solve_per_job: float = 1500
    """The work that each job adds to such a solve."""
    annealer: float = 500_000
    """The work of setting a search up."""
    booked_job: float = 100
    """The work that each job of the instance adds to a turn, as a reservation and in the price of its order."""
    run: float = 400_000
    """The work of finding the start for a run of neighbours."""
    starting_workers: float = 3e8
    """The work that one core could do while Dask's workers start."""
    transportation: float = 0.4
    """The work of the transportation relaxation for each job and pair of periods."""

    label_extension: float = 15
    """The work in which `dp` adds one job to the labels of one set."""
    season_extension: float = 2
    """How many times as much work extending labels takes with calendars or deadlines."""
    disorderly_growth: float = 1.05
    """The factor by which each job raises the work of `dp` on a line where only equal states can be compared."""
    split: float = 0.15
    """The work in which `dp` tries one split of a set between lines."""
    table_entry: float = 2
    """The work of one entry in a table of `dp`."""
    subset_tables: float = 100_000
    """The work in which `dp` sets its tables up."""
    optima_per_front: float = 10
    """How many times the work of one optimum an exact Pareto front takes."""

    master: float = 20
    """The work from which the master problem of `milp` begins to pay, for each cube of the number of jobs."""
    proof: float = 25_000
    """The work of a proof by `milp`, for each square of the number of jobs."""
    proof_lines: float = 13
    """The number of lines past which their schedules get shorter, so that a proof's work falls in proportion."""
    arc: float = 55
    """The work that each arc of the pricing networks adds to a proof."""
    grid_cell: float = 2
    """The work in which the bound sets up one job in one cell of a line's grid."""
    grid_maximum: float = 1.5
    """The work in which a round of the bound takes one maximum in a block of cells."""
    grid_round: float = 5000
    """The work that each line adds to a round of the bound."""

    cell_proof: float = 1e7
    """The work of `milp` on the smallest cell of a game, with its tie rule."""
    distinct_bookings: int = 2000
    """How many different earlier bookings a company meets in a sequential game."""
    slot_booking: float = 20_000
    """The work of finding the slots that one strategy books."""
    list_step: float = 0.2
    """The work in which a priority rule tries one job on one line."""
    season_list_step: float = 10
    """How many times as much work a priority rule takes with calendars or deadlines."""
    list_bound: float = 6
    """The work in which a priority rule bounds one deviation."""
    list_cell: float = 30
    """The work in which a priority rule fills one cell of a table, apart from the timing."""
    call: float = 5000
    """The work of a few calls of NumPy from Python."""
    python_number: float = 10
    """The work of arithmetic on one of Python's integers."""
    matrix_entry: float = 0.1
    """The work of NumPy on one entry of a large array."""

    def shortest_solve(self, jobs: float) -> float:
        """The work of a solve of so many jobs that has no budget at all."""
        return self.solve + self.solve_per_job * jobs

    def step(self, shop: Shop) -> float:
        """How many times as much work a step of the rule takes in this shop as in a plain one."""
        return 1.0 if shop.season is None else self.season


WORK = WorkModel()


def work_in(seconds: float) -> float:
    """The work that one core does in some seconds."""
    return seconds * WORK.per_second


def seconds_for(work: float) -> float:
    """The seconds that one core needs for some work."""
    return work / WORK.per_second


def search_weight(jobs: int) -> float:
    """How hard a problem is to search, where several divide a budget."""
    return float(jobs * min(jobs, 100) + 10)
