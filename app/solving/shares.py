"""Every share of a budget. Each is of what is left when its turn comes, so what one part leaves goes to the next."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Shares:
    """Studies save these with each run."""

    # One solve, in `portfolio.py`
    dispatch: float = 0.25
    """For the priority rules that go by more than due times."""
    only_dispatch: float = 0.5
    """The same where a command has one solve, which should begin from the plan of `dispatch`."""
    first_search: float = 0.2
    """For the plan from which a proof or a bound begins."""
    milp: float = 0.6
    """Where only a plan is wanted, and a proof may fail."""
    milp_grid: float = 0.25
    """Of `milp`'s part, for its first multipliers."""
    subsets: float = 0.7
    """`dp` must be expected to fit this, in `verify` and `pareto`."""
    bound: float = 0.45
    """Where the plan matters as much as its bound."""

    # Booking in turn, in `sequential.py`
    proven_turns: float = 0.7
    turn_reserve: float = 0.15
    """Of that, for searching the turns after a proof that fails."""
    searched_turns: float = 0.22
    repeated_turns: float = 0.09
    """For each further search, which shows how far the total can move."""

    # `compare`, `share`, `verify` and `pareto`
    given_turns: float = 0.5
    """For bounding the turns of a sequential plan, before the regime's own."""
    alone: float = 0.12
    orders: float = 0.45
    """For other booking orders, where they are asked for."""
    split: float = 0.12
    """Of the whole budget of `compare`."""
    joint_before_split: float = 0.2
    """In `share`."""
    first_pass: float = 0.25
    """For the runs of neighbours, if that covers them all. The rest goes to those that decide the split."""
    weighted_sums: float = 0.6
    """For the plans from which the search for a front begins."""
    joint_before_front: float = 0.3
    """Of that."""

    # `game`
    before_anarchy: float = 0.9
    """For the game itself. The rest is for the range of its loss."""
    anarchy_bound: float = 0.5
    """Of that, for a bound on the joint plan."""
    correlated_floor: float = 0.8
    """And of the rest, for the worst correlated equilibrium."""
    exact_table: float = 0.7
    """It must be expected to fit this."""
    exact_table_limit: float = 0.8
    before_check: float = 0.6
    """For a game whose exact table follows."""
    searched_table: float = 0.65
    deciding_cells: float = 0.3
    """For searching them again."""
    equilibria: float = 0.7
    """Of an exact table."""
    searched_equilibria: float = 0.4
    """Of a searched one, and for its Stackelberg play."""
    game_turns: float = 0.7
    """For the sequential game's play."""
    game_joint: float = 0.3
    """For the joint plan, from which the search for an equilibrium begins."""
    game_joint_by_rule: float = 0.1
    """The same under a priority rule, where that search can certify its play, and mostly ends early."""
    extremes: float = 0.85
    """For further starts, where the extremes are sought."""
    joint_again: float = 0.8
    """For it again, if that search ends early. The rest prices the temptations to leave it."""
    first_certificate: float = 0.7
    """Exact best responses to the first play must be expected to fit this."""
    method_start: float = 0.15
    """For a user's method to find where a certified search begins."""
    rotations: float = 0.2
    """One cell must be expected to fit this under all rotations of the tie rule."""

    # `market`
    before_vcg: float = 0.5
    market_joint: float = 0.3
    """For the plan from which the prices begin."""
    prices: float = 0.8
    """The rest, and what they leave, goes to the plan again."""
    market_tables: float = 0.7
    """Of that: the tables over job sets must be expected to fit this."""
    before_labels: float = 0.5
    """And of the rest, for the grid's multipliers."""

    scenarios: float = 0.2
    """For the risk of a plan, where that is asked for."""
    before_answer: float = 0.97
    """For a search whose outcome must still be priced."""
    on_a_worker: float = 0.85
    """The rest is for sending a task and its outcome."""


SHARES = Shares()
