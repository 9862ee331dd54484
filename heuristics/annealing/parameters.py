"""The tuned settings of the annealer.

Temperatures are multiples of the fitted one, and a pair is a range to draw from.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

Range = tuple[float, float]


class Shape(Enum):
    """The kind of lines that most jobs have to choose from."""

    ONE_LINE = auto()
    LIKE_LINES = auto()
    UNLIKE_LINES = auto()


class MoveMix(NamedTuple):
    """A weight for each kind of move. The names are the keys of a result's `moves`."""

    or_opt: float = 0
    swap: float = 0
    best_insertion: float = 0
    three_opt: float = 0
    two_opt: float = 0
    relocate: float = 0
    cross_exchange: float = 0
    swap_star: float = 0
    ejection_chain: float = 0
    two_opt_star: float = 0
    best_cross_exchange: float = 0


class MoveParameters(NamedTuple):
    """The settings by which moves are drawn and priced. Kernels read them."""

    slope_margin: float = 0.3
    """The fraction by which the yield's slope may mislead."""
    exact_every: int = 64
    """One move in this many is priced without slopes, so that no move is out of reach where slopes mislead."""
    run: int = 8
    """The number of moves of one kind in a row, whose branches the processor then foresees."""
    longest_block: int = 12
    """The most jobs in a block that is drawn at random, or for a best cross-exchange."""
    longest_string: int = 30
    """The most jobs in a block that is inserted or reversed, and among which a job looks for its family."""
    gap_reach: int = 64
    """The number of slots on either side among which a block looks for a gap."""
    tries: int = 8
    """The usual number of candidates, where a move takes the best of a few lines, families, jobs or block ends."""
    setup_limit_decay: float = 0.97
    """The factor by which each best insertion lowers the most setup time that the next may add."""
    price_step: float = 0.02
    """The step in the logarithm of a line's overrun price."""


@dataclass(frozen=True)
class ShapeParameters:
    """The settings of the memetic search that depend on the shape of the problem."""

    initial_temperature: Range
    """The temperatures at which the first members of a population are annealed."""
    child_temperature: Range
    """The temperatures at which children, and the plans that a proof offers, are annealed."""
    child_moves: Range
    """The moves that a child gets for each job."""
    noise_chance: float
    """The chance that a child comes from random weights, and not from a crossover."""
    member_moves: float
    """The moves for each pair of jobs that the budget must hold for each member of the population."""
    initial_fraction: float
    """The share of the budget that goes to the first members."""
    memetic_needs: float = 250
    """The moves for each pair of jobs that the budget must hold, or else one long cooling runs."""
    memetic_size: tuple[float, float] = (math.inf, math.inf)
    """The lines and the jobs past which that need grows as their square: a child mends one part and spoils another."""
    most_heat: float = 1
    """The most times hotter that first members begin on short lines, so that whole batches change lines."""


def _by_shape() -> dict[Shape, ShapeParameters]:
    return {
        Shape.ONE_LINE: ShapeParameters(
            initial_temperature=(1, 4),
            child_temperature=(0.3, 1.5),
            child_moves=(25, 100),
            noise_chance=1 / 2,
            member_moves=90,
            initial_fraction=0.04,
            memetic_needs=60,
        ),
        Shape.LIKE_LINES: ShapeParameters(
            initial_temperature=(0.1, 1.5),
            child_temperature=(0.03, 0.6),
            child_moves=(20, 100),
            noise_chance=1 / 3,
            member_moves=50,
            initial_fraction=0.08,
        ),
        Shape.UNLIKE_LINES: ShapeParameters(
            initial_temperature=(0.4, 1.2),
            child_temperature=(0.12, 0.6),
            child_moves=(60, 400),
            noise_chance=0,
            member_moves=120,
            initial_fraction=0.2,
            memetic_size=(15, 150),
            most_heat=5,
        ),
    }


_PRIOR = MoveMix(
    or_opt=1.5,
    swap=1.5,
    best_insertion=1,
    three_opt=0.7,
    two_opt=1,
    relocate=3,
    cross_exchange=8,
    swap_star=2,
    ejection_chain=2,
    two_opt_star=2,
    best_cross_exchange=4,
)


@dataclass(frozen=True)
class LearningParameters:
    """The settings by which the mix of moves follows what they pay."""

    prior: MoveMix = _PRIOR
    """The shares of the work among moves that pay alike."""
    directed_insertion: float = 60
    """The factor on best insertion's share where setups differ with the direction, and so few gaps suit a block."""
    power: float = 0.5
    """The share of a move, or of a size of parts, grows with this power of what it pays."""
    between: float = 0.6
    """The share of the moves between lines. They pay less than those within a line, but cannot be done without."""
    period: int = 10_000
    """The number of moves between two changes of the mix."""
    memory: float = 0.9
    """The fraction of a period's figures, or of a pass's, that is left after the next."""


@dataclass(frozen=True)
class PartParameters:
    """The settings by which a plan with long lines is searched in parts."""

    jobs_per_line: int = 15
    """The number of jobs on each line in the smallest parts."""
    fewest_jobs: int = 80
    """The fewest jobs in the smallest parts."""
    lines_per_group: int = 3
    """The fewest lines in a thread's group of lines."""
    windows_per_thread: int = 4
    """The fewest windows that each thread must get. With fewer, they hinder each other more than they gain."""
    growth: int = 5
    """The factor from one size of parts to the next."""
    least_share: float = 0.1
    """The least share of the work that parts of any size get."""
    fewest_moves: int = 8000
    """The fewest moves in one part, so that setting it up takes little of the time."""
    fewest_passes: int = 60
    """The passes that the budget must allow with the smallest parts, or else those are left out."""


class RuinParameters(NamedTuple):
    """The settings of ruin and recreate. Kernels read them."""

    declined: float = 0.15
    """The least fraction of the jobs that the start must decline for this search to be chosen."""
    neighbours: int = 100
    """The number of jobs that count as near to a job."""
    most_lines: int = 3
    """The most lines that one step ruins."""
    longest_string: int = 8
    """The most jobs that one step removes from a line."""
    declined_candidates: int = 30
    """The most declined jobs that one step tries."""
    time_price: float = 0.1
    """The price of a typical job's time, as a fraction of a typical job's value."""
    temperatures: Range = (0.45, 0.12)
    """The first and the last temperature, as multiples of what a typical job gains by running."""
    evaluations_per_pair: int = 40
    """The evaluations in one cooling for each pair of jobs. An evaluation tries one job on the ruined lines."""


@dataclass(frozen=True)
class OverrunParameters:
    """The settings of annealing with overruns."""

    temperatures: Range = (0.6, 0.08)
    """The first and the last temperature of a cooling."""
    moves_per_pair: int = 300
    """The moves in one cooling for each pair of jobs."""
    settling_moves: int = 500
    """The moves for each job in which the prices settle, before the temperature is fitted."""
    packing: float = 1 / 6
    """The factor on the fitted temperature where the order on a line means nothing."""


@dataclass(frozen=True)
class AnnealingParameters:
    """All the settings of the method `anneal`."""

    moves: MoveParameters = field(default_factory=MoveParameters)
    ruin: RuinParameters = field(default_factory=RuinParameters)
    overruns: OverrunParameters = field(default_factory=OverrunParameters)
    by_shape: Mapping[Shape, ShapeParameters] = field(default_factory=_by_shape)
    learning: LearningParameters = field(default_factory=LearningParameters)
    parts: PartParameters = field(default_factory=PartParameters)

    resumes: bool = False
    """Whether the start comes from an earlier search, so that a long cooling begins cooler."""

    acceptance: float = 0.05
    """The fraction of the losing moves from a local optimum that is taken at the fitted temperature."""
    descent_moves: int = 30
    """The moves for each job in the descent to a local optimum."""
    refining_moves: int = 1000
    """The most moves for each job in a search from a plan that a proof offers."""
    long_line: float = 38
    """The jobs on a line of middling length. Shorter lines heat a population, and far longer ones a long cooling."""

    # One long cooling
    long_cooling: Range = (0.6, 0.15)
    """The first and the last temperature of a long cooling."""
    lingering: float = 1.3
    """The logarithm of a long cooling's temperature falls with this power of the time."""
    temperatures: int = 200
    """The number of temperatures in a long cooling."""
    quench: float = 0.15
    """The temperature of a long cooling's last moments, as a fraction of the one before."""
    relocation_heat: float = 0.7
    """A long cooling starts no colder than this, times the temperature that is fitted to relocations."""
    most_relocation_heat: float = 0.15
    """The most that relocations may raise the first temperature to, as a fraction of a typical job's money."""
    ample_moves: float = 12_000
    """Past this many moves for each job, a long cooling of long lines starts hotter in proportion."""
    most_heat: float = 6
    """The most times hotter that ample moves make a long cooling start."""
    melting_moves: float = 40_000
    """The moves for each job from which a search that resumes begins as hot as any other."""
    reassigning: float = 0.3
    """The share of a long cooling's moves that goes to reassignment, where lines are alike."""

    # The memetic search
    first_fraction: float = 0.3
    """The share of the budget for one long cooling before the first population."""
    first_moves: int = 2000
    """The most moves for each pair of jobs in that first cooling."""
    fewest_members: int = 8
    """The size of the smallest population."""
    members_per_job: int = 2
    """The size of the largest population, for each job."""
    fewest_repeats: int = 5
    """The fewest fresh starts that must end at the same profit before the search has converged."""
    patience: float = 0.3
    """A population ends after this many children without a better plan, for each job and member."""
    crowding: float = 0.3
    """A child replaces a member that is nearer than this fraction of its mean distance from the members."""
    noise: Range = (0.15, 0.9)
    """The standard deviation of the logarithm of a job's random weight."""
    stretch_noise: float = 0.3
    """The chance that random weights fall on one stretch of time, and not on single jobs."""
    noisy_members: float = 0.7
    """The fraction of the first members that come from random weights, where any child does."""


DEFAULT_PARAMETERS = AnnealingParameters()
