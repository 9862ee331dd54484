"""The public `Instance`, which checks its fields when it is made."""

import copy
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from coopsched.evaluation.errors import InputError
from coopsched.evaluation.instance.defaults import Implied, ResolvedInstance, companies_of
from coopsched.evaluation.instance.fields import InstanceFields, Job, Line, Moment
from coopsched.evaluation.instance.fixed_jobs import fixed_job_faults
from coopsched.evaluation.instance.migration import migrated
from coopsched.evaluation.instance.schema import FORMAT
from coopsched.evaluation.instance.validation import Locator, by_key_path, validate

__all__ = ["Instance", "Job", "Line", "Moment", "Reading", "build_instance", "with_reading"]
_NO_ROOM = (
    "the opening hours of its own and the shared lines never let it run within its longest_pause; shorten the job, "
    "allow a longer pause, or give it a salvage"
)


@dataclass(frozen=True)
class Reading:
    """How an instance's file was read.

    Attributes
    ----------
    notes
        What was skipped or assumed. Every answer has them among its warnings.
    encoding
        The text encoding that was stated, which is also used for its plan files.
    date_order
        The order of day and month that was stated, which is also used for its log.
    """

    notes: tuple[str, ...] = ()
    encoding: str | None = None
    date_order: str | None = None


@dataclass(frozen=True, kw_only=True, repr=False)
class Instance(InstanceFields):
    """Lines, jobs and settings, checked on creation. A value that is left out stays None, except `companies`.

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
        What lies between two companies' bookings of a shared line: a time, `"longest"` for the longest setup, or
        `"setup"`, the default, for the setup between their jobs' families, as in the joint plan.
    booking_fee
        The fixed cost of booking first. Default: 0.
    booking
        With `slots`, the default, a later company may use the earlier ones' gaps. With `blocks` it starts after them.
    split
        How the partners share the gain: `equal`, the default, or by `volume`, `shapley` or `nucleolus`.
    anticipatory_setups
        Whether a setup may begin before its job's release. Default: true.
    longest_pause
        The longest closed stretch that a job may wait through once it has begun; 0 if it cannot pause. Default: any.
    closures
        `[{"from": time, "to": time}]` of every line, such as a holiday.
    now
        The present moment. No free job or setup begins before it, and fixed jobs that have begun pay for their setups.
    move_cost
        What a job pays if it is moved from its planned place. Default: 0.
    move_tolerance
        How far a start may shift without the `move_cost`. Default: one day with a `time_unit`, otherwise unlimited.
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
    """Check the given data, and set the instance's fields from it."""
    data = validate(migrated(given), locate)
    data["lines"] = tuple(Line(**line) for line in data["lines"])
    data["jobs"] = tuple(Job(**job) for job in data["jobs"])
    for key in (key for key in fields(instance) if key.init):
        object.__setattr__(instance, key.name, data.get(key.name.rstrip("_")))
    if instance.companies is None:
        object.__setattr__(instance, "companies", Implied(companies_of(instance)))
    is_limited = instance.longest_pause is not None or any(job.longest_pause is not None for job in instance.jobs)
    if is_limited or any(job.fixed_line for job in instance.jobs):
        resolved = ResolvedInstance(instance)
        faults = [f"{locate(('jobs', at, 'fixed_start'))}: {cause}" for at, cause in fixed_job_faults(resolved)]
        if is_limited:
            faults += [f"{locate(('jobs', at))}: {_NO_ROOM}" for at in resolved.jobs_without_line()]
        if faults:
            raise InputError(*faults)


def _given(record: Any) -> Any:
    """Return a record as plain data, without the values that were left out."""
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
