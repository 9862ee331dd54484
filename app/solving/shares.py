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

    # The solves behind a gain, in `rounds.py`
    rounds: tuple[float, ...] = (1 / 21, 1 / 5, 1.0)
    """Each round gets four times as much as the one before."""
    alone: float = 0.14
    """Of a round with one order, for the companies alone. With more orders it is less."""
    searched_turns: float = 0.6
    """Of a round, for booking in turn. The rest is for the joint plan."""
    proven_turns: float = 0.75
    """For booking in turn, where every turn is expected to be proven in that."""
    one_proof: float = 0.6
    """The most that one turn's proof may take from the turns after it."""

    # `compare`, `share`, `verify` and `pareto`
    given_turns: float = 0.5
    """For bounding the turns of a sequential plan, before the regime's own."""
    other_orders: float = 0.4
    """For the orders that are asked for beside a stated one."""
    check: float = 0.25
    """For holding the outcome of a method that is not ours against that of `auto`."""
    like_for_like: float = 0.1
    """For booking again without blocks and a long handover, where those are stated."""
    coalitions: float = 0.2
    """For their worths."""
    coalitions_again: float = 0.25
    """Of that, for a second try, which shows how far a split that rests on them may move."""
    first_pass: float = 0.25
    """For the runs of neighbours, if that covers them all. The rest goes to those that decide the split."""
    turns_before_front: float = 0.5
    """For booking in turn, in `pareto`."""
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
