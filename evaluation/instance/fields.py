"""The fields of lines, jobs and instances, as their user wrote them: a value that is left out stays None."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from datetime import date
from typing import Literal

from coopsched.evaluation.instance.schema import SplitRule

Moment = float | str | date
Steps = Sequence[Mapping[str, float]]


@dataclass(frozen=True)
class Line:
    """A production line. It is checked when its `Instance` is made.

    Parameters
    ----------
    name
        Unique among the lines.
    owner
        The company whose line it is. Default: it is shared.
    cost
        Per unit of volume. Default: 0.
    cost_basis
        The volume that `cost` is paid on. Default: `input` if it is owned, else `output`.
    speed
        Volume per unit of time, for jobs without a duration. Default: 1.
    available_from
        When it is first free. Default: 0.
    last_family
        What it is set up for at first. Its first setup then counts from this, and not from `initial_setups`.
    opening_hours
        Every week, as in `Mon-Fri 06:00-22:00; Sat 06:00-14:00`. It needs dates. Default: always open.
    closures
        `[{"from": time, "to": time}]`, which may overlap. Work pauses while the line is closed. A date alone in `to`
        is the end of that day.
    setup_cost
        Per unit of setup time. Default: 0.
    setup_factor
        Multiplies every setup and handover on it. Default: 1.
    lend
        Whether the owner's partners may use it where they plan together. Default: false.
    transport
        `{site: {"time": time, "cost": cost}}` to bring a job here. The cost is per unit of volume. Default: 0.
    setups
        `{from: {to: time}}`, whose entries replace the instance's one by one.
    initial_setups
        `{family: time}`, whose entries replace the instance's one by one.
    cancelled
        The jobs that the issued plan had here, and that the season no longer has. Work lists name them.
    """

    name: str
    _: KW_ONLY
    owner: str | None = None
    cost: float | None = None
    cost_basis: Literal["input", "output"] | None = None
    speed: float | None = None
    available_from: Moment | None = None
    last_family: str | None = None
    opening_hours: str | None = None
    closures: Sequence[Mapping[str, Moment]] | None = None
    setup_cost: float | None = None
    setup_factor: float | None = None
    lend: bool | None = None
    transport: Mapping[str, Mapping[str, float]] | None = None
    setups: Mapping[str, Mapping[str, float]] | None = None
    initial_setups: Mapping[str, float] | None = None
    cancelled: Sequence[str] | None = None


@dataclass(frozen=True)
class Job:
    """A lot of goods to be processed. It needs a duration or a volume, and is checked when its `Instance` is made.

    Parameters
    ----------
    name
        Unique among all companies' jobs.
    company
        Whose it is.
    family
        The kind of product, which decides its setups. Default: one of its own.
    duration
        Its time on any line. Default: its volume over the line's speed.
    volume
        Its input. Default: its duration.
    durations
        `{line: time}`, in place of `duration` and of the volume over the speed.
    ages_from
        When its age is 0, such as its harvest. At most `release`, and may be negative. Default: 0.
    release
        Its earliest start. Default: the later of 0 and `ages_from`.
    due
        It pays the penalty for the time by which it ends later. A date alone is the end of that day. Default: never
        late.
    price
        Per unit of output, in place of the instance's price.
    penalty
        Per unit of time late, in place of the instance's penalty.
    lines
        The only lines that it may use. Default: its company's, the shared ones, and those that are lent.
    salvage
        What it earns in all if it is declined, which may be negative. Default: 0 with a `latest_end`; else it must run.
    latest_end
        A hard deadline. If it would end later, it is declined. A date alone is the end of that day.
    fixed_line
        With `fixed_start`: it runs on this line, in every regime.
    fixed_start
        With `fixed_line`: it starts at this time, in every regime.
    planned_line
        Its line in the plan that was issued. If it is declined or runs elsewhere, it pays the `move_cost`.
    planned_start
        Its start in the plan that was issued. A start further off than the `move_tolerance` pays the `move_cost`.
    site
        Where its goods are. Default: its company's name.
    longest_pause
        The longest closed stretch that it may wait through once it has begun, in place of the instance's.
    fixed_end
        With `fixed_start`: it ran until then, whatever its duration and the calendar say.
    """

    name: str
    company: str
    _: KW_ONLY
    family: str | None = None
    duration: float | None = None
    volume: float | None = None
    durations: Mapping[str, float] | None = None
    ages_from: Moment | None = None
    release: Moment | None = None
    due: Moment | None = None
    price: float | None = None
    penalty: float | None = None
    lines: Sequence[str] | None = None
    salvage: float | None = None
    latest_end: Moment | None = None
    fixed_line: str | None = None
    fixed_start: Moment | None = None
    planned_line: str | None = None
    planned_start: Moment | None = None
    site: str | None = None
    longest_pause: float | None = None
    fixed_end: Moment | None = None


@dataclass(frozen=True, kw_only=True, repr=False)
class InstanceFields:
    """The values of an instance, without its checks. `Instance` adds those, and describes each field.

    The defaults are filled in from this class, so that `Instance` can use them to check its fixed jobs.
    """

    name: str | None = None
    companies: Sequence[str] | None = None
    price: float | None = None
    penalty: float | None = None
    setup: float | None = None
    setups: Mapping[str, Mapping[str, float]] | None = None
    initial_setups: Mapping[str, float] | None = None
    handover: float | Literal["setup", "longest"] | None = None
    booking_fee: float | None = None
    booking: Literal["blocks", "slots"] | None = None
    split: SplitRule | None = None
    anticipatory_setups: bool | None = None
    longest_pause: float | None = None
    closures: Sequence[Mapping[str, Moment]] | None = None
    now: Moment | None = None
    move_cost: float | None = None
    move_tolerance: float | None = None
    yield_: Steps | None = None
    family_yields: Mapping[str, Steps] | None = None
    season_start: str | date | None = None
    time_unit: str | None = None
    time_zone: str | None = None
    currency: str | None = None
    lines: Sequence[Line]
    jobs: Sequence[Job]
