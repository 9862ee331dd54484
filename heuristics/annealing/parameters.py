"""The tuned settings of the annealer.

Temperatures are multiples of the fitted one, moves are counted for each job unless they say otherwise, and a pair is a
range to draw from.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Literal, NamedTuple

Range = tuple[float, float]


class Shape(Enum):
    """What most jobs have to choose from."""

    ONE_LINE = auto()
    LIKE_LINES = auto()
    UNLIKE_LINES = auto()


class MoveMix(NamedTuple):
    """A weight for each move. The names are the keys of a result's `moves`."""

    shift: float = 0
    swap: float = 0
    sweep: float = 0
    link: float = 0
    reverse: float = 0
    send: float = 0
    trade: float = 0
    exchange: float = 0
    chain: float = 0
    tails: float = 0
    barter: float = 0


class MoveParameters(NamedTuple):
    """What kernels read. They are compiled in as constants."""

    slope_margin: float = 0.3
    """By this fraction the yield's slope may mislead."""
    exact_every: int = 64
    """Slopes can mislead, so one move in this many is priced without them, and none is out of reach."""
    run: int = 8
    """Moves of one kind in a row, whose branches the processor then foresees."""
    longest_block: int = 12
    gap_reach: int = 64
    """Slots on either side, among which a block looks for a gap."""
    family_reach: int = 32
    """Slots among which a job looks for one of its family."""
    insertion_block: int = 30
    """The longest block of a best insertion."""
    insertion_ends: int = 6
    """How many ends of that block are tried."""
    setup_limit_decay: float = 0.97
    near_families: int = 8
    """How many families' jobs count as near to a job."""
    kin_tries: int = 8
    """Jobs of a family, among which one on the same line is sought."""
    line_tries: int = 16
    """The most of a job's unrelated lines, of which the one that suits it best is drawn."""
    move_work: int = 8
    """Drawing a move and guessing its change, as a number of slots priced."""
    cross_block: int = 10
    """The longest block of a best cross-exchange."""
    cross_reach: int = 4
    """Slots on either side, at which the other line's blocks may begin."""


@dataclass(frozen=True)
class ShapeParameters:
    """The settings that depend on the shape of the problem."""

    initial_temperature: Range
    """For the first members of a population."""
    child_temperature: Range
    child_moves: Range
    operators: tuple[Literal["crossover", "perturbation", "window", "noise"], ...]
    """That make a child, each as often as it is listed."""
    member_moves: float
    """Of the budget, for each pair of jobs, that earn the population a member."""
    initial_fraction: float
    """Of the budget, for the first members."""
    memetic_needs: float = 250
    """Moves for each pair of jobs."""
    memetic_lines: float = math.inf
    """With more lines, those grow as their square: a child that mends one line mostly spoils another."""
    most_heat: float = 1
    """On short lines a first cooling is up to this many times hotter, so that whole batches change lines."""


def _by_shape() -> dict[Shape, ShapeParameters]:
    return {
        Shape.ONE_LINE: ShapeParameters((1, 4), (0.3, 1.5), (25, 100), ("crossover", "noise"), 90, 0.04, 60),
        Shape.LIKE_LINES: ShapeParameters(
            (0.1, 1.5), (0.03, 0.6), (20, 100), ("crossover", "crossover", "noise"), 50, 0.08
        ),
        Shape.UNLIKE_LINES: ShapeParameters(
            (0.4, 1.2),
            (0.12, 0.6),
            (60, 400),
            ("crossover", "perturbation", "perturbation", "window"),
            120,
            0.2,
            memetic_lines=15,
            most_heat=5,
        ),
    }


@dataclass(frozen=True)
class LearningParameters:
    """How the mix of moves follows what they pay."""

    prior: MoveMix = field(
        default=MoveMix(
            shift=1.5, swap=1.5, sweep=1, link=0.7, reverse=1, send=3, trade=8, exchange=2, chain=2, tails=2, barter=4
        )
    )
    """Shares of the work, among moves that pay alike."""
    directed_insertion: float = 60
    """Where setups differ with the direction, few gaps suit a block, and best insertion counts this many times."""
    power: float = 0.5
    """A move's share grows with this power of what it pays."""
    between: float = 0.6
    """The share of the moves between lines. They pay less than those within a line, but cannot be done without."""
    least_share: float = 0.01
    period: int = 10_000
    """Moves between two changes of the mix."""
    memory: float = 0.9
    """What is left of a period's figures after the next."""


@dataclass(frozen=True)
class PartParameters:
    """How a plan with long lines is searched by parts."""

    jobs_per_line: int = 15
    """In the smallest parts."""
    fewest_jobs: int = 80
    """In them."""
    lines_per_group: int = 3
    """The fewest for a thread's group of lines."""
    ample_group: int = 15
    """With this many lines for each, threads always take groups. With fewer, they do so in proportion."""
    fewest_per_line: int = 20
    """Jobs in a thread's window, where groups of lines would serve."""
    growth: int = 5
    """From one size of parts to the next."""
    least_share: float = 0.1
    """Of the work, for parts of any size."""
    gain_weight: float = 3.0
    """How much more work goes to the size that gains most, than to one that gains nothing."""
    memory: float = 0.9
    """What is left of a pass's figures after the next of its size."""
    fewest_moves: int = 8000
    """In one part, so that setting it up takes little of the time."""
    pass_moves: int = 8
    """The fewest for each job in one pass."""
    fewest_passes: int = 60
    """That the budget must allow with the smallest parts, or else they are left out."""


class RuinParameters(NamedTuple):
    """Of ruin and recreate. Kernels read these too."""

    fewest_jobs: int = 30
    most_jobs: int = 2000
    declined: float = 0.15
    """The least fraction of the jobs."""
    longest_line: int = 100
    """In jobs that run."""
    neighbours: int = 100
    most_lines: int = 3
    """That one step ruins."""
    longest_string: int = 8
    declined_candidates: int = 30
    """The most that one step tries."""
    noise: float = 1.0
    """In the order of the candidates."""
    blink: int = 50
    """One place in this many is skipped."""
    time_price: float = 0.1
    """Of a typical job's value, for a typical job's time."""
    temperatures: Range = (0.45, 0.12)
    """The first and the last, as multiples of what a typical job gains by running."""
    evaluations_per_pair: int = 40
    """Of jobs, in one cooling. An evaluation tries one job on the ruined lines."""
    work: float = 100
    """Of one."""
    evaluations_per_call: int = 20_000


@dataclass(frozen=True)
class AnnealingParameters:
    """All the settings."""

    moves: MoveParameters = field(default_factory=MoveParameters)
    ruin: RuinParameters = field(default_factory=RuinParameters)
    by_shape: Mapping[Shape, ShapeParameters] = field(default_factory=_by_shape)
    learning: LearningParameters = field(default_factory=LearningParameters)
    parts: PartParameters = field(default_factory=PartParameters)
    cold_acceptance: float = 0.015
    """A cooling goes on at least until it is this low."""
    acceptance: float = 0.05
    """Of the moves that lose from a local optimum, at the fitted temperature."""
    sample_mix: MoveMix = field(default=MoveMix(shift=1, swap=1, send=1, trade=1))
    """The moves that the temperature is fitted to."""
    descent_moves: int = 30
    """Before the temperature is fitted."""
    long_cooling: Range = (0.6, 0.15)
    """The first and the last temperature of a single cooling."""
    melting: float = 0.7
    """It starts no colder than this, times the temperature that is fitted to moves between lines."""
    most_melting: float = 0.15
    """And that counts as no more than this part of a typical job's money."""
    lingering: float = 1.3
    """The logarithm of its temperature falls with this power of the time."""
    reassigning: float = 0.3
    """Of its moves, where lines are alike."""
    ample_moves: float = 12_000
    """Past this many, a single cooling of long lines starts hotter in proportion, up to `most_heat` times."""
    most_heat: float = 6
    temperatures: int = 200
    """In a single cooling."""
    moves_per_temperature: int = 300
    """A short one has fewer temperatures, down to 30, since each call costs as much as so many moves."""
    heat_needs: float = 50
    """Moves for each job and each job on its line. Past that, a single cooling's heat grows as their square root."""
    long_line: float = 38
    """Jobs on a line that gains nothing by that. Shorter lines take more heat, in proportion."""
    single_heat: float = 0.4
    """A single cooling takes this power of that heat, and divides the melting temperature by it."""
    quench: float = 0.15
    """The temperature of its last moments, as a fraction of the last one."""
    cooling_fraction: float = 0.88
    """Of the budget, where the rest goes to reheating."""
    reheat_temperature: Range = (0.2, 0.8)
    refining_moves: int = 1000
    """For each job, from a plan that a proof offers."""
    refining_temperature: Range = (0.1, 0.6)
    reheat_moves: Range = (20, 70)
    reheats_per_round: int = 4
    """For each of several threads, before they share the best plan."""
    reheating_needs: int = 20
    """Moves for each pair of jobs."""
    fewest_members: int = 8
    fewest_repeats: int = 5
    """Populations, each hotter than the last, that must end at the same profit before the search does."""
    members_per_job: int = 2
    patience: float = 0.3
    """Children for each job and member, without a better plan."""
    crowding: float = 0.3
    """Of the mean distance between plans: a child replaces a member that is nearer than this."""
    long_child: float = 120
    """Jobs on a line. Past that, a child's moves for each job grow in proportion."""
    noise: Range = (0.15, 0.9)
    """The standard deviation of the logarithm of a job's weight."""
    stretch_noise: float = 0.3
    """The chance that one stretch of time is weighted instead."""
    noisy_members: float = 0.7
    """Of the first members, where noise is an operator."""
    directed_fraction: float = 0.4
    """Of a large budget, for one long cooling first, where setups differ with the direction."""
    directed_moves: int = 2000
    """The most for that, for each pair of jobs."""
    directed_noise: int = 100
    """Jobs. With fewer, and setups that differ with the direction, plans differ enough without noise."""
    lead_classes: int = 256
    """In reassignment: classes of how far one line is ahead of the other."""
    even_pairs: float = 0.5
    """What every line counts for as a partner, against the mean price of the lines' time."""
    most_reassigned: int = 600
    """Jobs on two lines."""
    reassignment_moves: int = 10
    """What each of them counts as."""
    most_tie_work: int = 600
    """Steps to score a plan; past that, breaking ties would slow the search."""


ANNEALING = AnnealingParameters()
MOVE_PARAMETERS = ANNEALING.moves
