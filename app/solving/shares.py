"""How a command divides its budget.

Steps of the same rank divide it equally, or by the sizes of their problems. A step that only serves another gets
`side_step`. Every share is of what is left when its step begins, so what one step leaves goes to the next.
"""

from dataclasses import dataclass

from coopsched.evaluation.budget import Budget


@dataclass(frozen=True)
class Shares:
    """The shares of a budget that are not equal parts. Studies save them with each run."""

    side_step: float = 0.2
    """The share of a step that only prepares, checks or adds to the main work, such as a start or the scenarios."""
    last_search: float = 0.97
    """The share of a last search, which must leave time for pricing what it finds."""

    # The solves behind a gain
    rounds: tuple[float, ...] = (1 / 21, 1 / 5, 1.0)
    """The share of what is left for each round of `compare`, which gives them 1/21, 4/21 and 16/21 of the whole."""
    alone: float = 0.14
    """The share of a round for the companies working alone, divided by the root of the number of booking orders."""
    searched_turns: float = 0.6
    """The share of a round for booking in turn. The rest is for the joint plan."""
    proven_turns: float = 0.75
    """The share of the budget for booking in turn, if every turn is expected to be proven within it."""
    like_for_like: float = 0.1
    """The share for booking in turn once more, without the blocks or the handover that an instance states."""

    # One solve
    only_dispatch: float = 0.5
    """The share that the priority rules may take to find a start, in a command that has only one solve."""
    milp: float = 0.6
    """The share that `milp` may take where only a plan is wanted, and its proof may fail."""
    dp: float = 0.7
    """The share within which `dp` must be expected to end, where a bound or a search must follow if it does not."""
    bound: float = 0.45
    """The share for a bound where the plan matters as much, and for the grid before `milp` or labels."""
    given_turns: float = 0.5
    """The share of `verify` for bounding the turns of a given sequential plan."""


SHARES = Shares()


def equal_part(budget: Budget, steps: int) -> Budget:
    """The budget of the next of so many steps, which divide what is left equally."""
    return budget.portion(1 / steps)
