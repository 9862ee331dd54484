"""An instance as its user wrote it: a value that is left out stays None."""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, fields
from datetime import date
from typing import Any, Literal

from coopsched.evaluation.errors import InputError
from coopsched.evaluation.instance.defaults import Implied, ResolvedInstance, companies_of
from coopsched.evaluation.instance.fixed_jobs import fixed_job_faults
from coopsched.evaluation.instance.migration import migrated
from coopsched.evaluation.instance.schema import FORMAT, SplitRule
from coopsched.evaluation.instance.validation import Locator, by_key_path, validate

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
        The only company whose jobs it runs. Default: it is shared.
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
        `{line: time}`, in place of both.
    ages_from
        When its age is 0, such as its harvest. At most `release`, and may be negative. Default: 0.
    release
        Its earliest start. Default: the later of 0 and `ages_from`.
    due
        It pays the penalty for the time by which it ends later. A date alone is the end of that day. Default: never
        late.
    price
        In place of the instance's.
    penalty
        In place of the instance's.
    lines
        The only lines that it may use. Default: its company's, and the shared ones.
    salvage
        What it earns in all if it is declined, which may be negative. Default: 0 with a `latest_end`; else it must run.
    latest_end
        A hard deadline. If it would end later, it is declined. A date alone is the end of that day.
    fixed_line
        With `fixed_start`: it runs on this line, in every regime.
    fixed_start
        And at this time.
    planned_line
        Its line in the plan that was issued. If it is declined or runs elsewhere, it pays the `move_cost`.
    planned_start
        Its start in that plan. It also pays if it starts further from this than the `move_tolerance`.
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


@dataclass(frozen=True)
class Reading:
    """How an instance's file was read.

    Attributes
    ----------
    notes
        What was skipped or assumed. Every answer has them among its warnings.
    encoding
        The one that was stated for its text, which holds for its plans too.
    """

    notes: tuple[str, ...] = ()
    encoding: str | None = None


@dataclass(frozen=True, kw_only=True, repr=False)
class Instance:
    """Lines, jobs and their terms, checked on creation. A value that is left out stays None, but for `companies`.

    Change one with `dataclasses.replace`, or through `to_dict` and `from_dict`.

    Parameters
    ----------
    name
        A title for reports.
    companies
        In booking order. Default: the order is drawn by lot.
    price
        Per unit of output. Default: 0.
    penalty
        Per unit of time late. Default: 0.
    setup
        The time between jobs of different families. Default: 0.
    setups
        `{from: {to: time}}` by family, in place of `setup`, or of the 0 within a family.
    initial_setups
        `{family: time}` before a line's first job. Default: 0.
    handover
        The time between two companies' bookings of a shared line, or `longest` for the longest setup. With `setup`,
        the default, the setup between their jobs' families holds, as in the joint plan.
    booking_fee
        The fixed cost of booking first. Default: 0.
    booking
        With `slots`, the default, a later company may use the earlier ones' gaps. With `blocks` it starts after them.
    split
        How the partners share the gain: `equal`, the default, or by `volume`, `shapley` or `nucleolus`.
    anticipatory_setups
        Whether a setup may begin before its job's release. Default: true.
    move_cost
        What a job pays if it is moved from its planned place. Default: 0.
    move_tolerance
        How far its start may shift without that. Default: one day with a `time_unit`, else any.
    yield_
        The file's `yield`: steps `{"from": age, "rate": fraction}`, the first from 0. Default: 1 throughout.
    family_yields
        `{family: steps}`, in place of `yield_`.
    season_start
        The date of time 0. With `time_unit`, any point in time may be a date.
    time_unit
        `seconds`, `minutes`, `hours`, `days` or `weeks`.
    time_zone
        Such as `Europe/Madrid`. Dates and opening hours follow its clock. Default: the clock never changes.
    currency
        Such as `EUR`. Reports name it, and nothing is converted.
    lines
        At least one.
    jobs
        At least one.

    Attributes
    ----------
    reading
        How its file was read. It is not stored, and a changed copy has none.

    Raises
    ------
    InputError
        With the place and the cause of every fault.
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
    reading: Reading = field(default=Reading(), init=False, compare=False)

    def __post_init__(self) -> None:
        data = _given(self)
        _fill(self, data, by_key_path(data, "instance"))

    def __repr__(self) -> str:
        return f"<Instance {self.name!r}: {len(self.jobs)} jobs, {len(self.lines)} lines>"

    @staticmethod
    def from_dict(data: Mapping[str, Any]) -> "Instance":
        """Build an instance from the data of an instance file.

        Parameters
        ----------
        data
            As `json.load` gives it.

        Returns
        -------
        Instance
            Checked as a file's would be.
        """
        return build_instance(data, by_key_path(data, "instance"))

    def to_dict(self) -> dict[str, Any]:
        """The data of an instance file."""
        return copy.deepcopy({"format": FORMAT, **_given(self)})


def build_instance(data: object, locate: Locator) -> Instance:
    """An instance from a reader's data, with faults at the reader's own places."""
    instance = object.__new__(Instance)
    _fill(instance, data, locate)
    return instance


def with_reading(instance: Instance, reading: Reading) -> Instance:
    """A copy of an instance that tells how it was read."""
    read = copy.copy(instance)
    object.__setattr__(read, "reading", reading)
    return read


def _fill(instance: Instance, given: object, locate: Locator) -> None:
    data = validate(migrated(given), locate)
    data["lines"] = tuple(Line(**line) for line in data["lines"])
    data["jobs"] = tuple(Job(**job) for job in data["jobs"])
    for key in (key for key in fields(instance) if key.init):
        object.__setattr__(instance, key.name, data.get(key.name.rstrip("_")))
    if instance.companies is None:
        object.__setattr__(instance, "companies", Implied(companies_of(instance)))
    if any(job.fixed_line for job in instance.jobs) and (faults := list(fixed_job_faults(ResolvedInstance(instance)))):
        raise InputError(*(f"{locate(('jobs', at, 'fixed_start'))}: {cause}" for at, cause in faults))


def _given(record: Any) -> Any:
    if not isinstance(record, Instance | Job | Line):
        return record
    data = {
        key.rstrip("_"): value for key, value in vars(record).items() if not isinstance(value, Implied | Reading | None)
    }
    if isinstance(record, Instance):
        for key in ("lines", "jobs"):
            if isinstance(data.get(key), list | tuple):
                data[key] = [_given(row) for row in data[key]]
    return data
