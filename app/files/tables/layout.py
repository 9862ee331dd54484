"""The tables of an instance and their columns: what each holds, its other headings, and the template's words."""

from typing import NamedTuple


class Measure(NamedTuple):
    """What a number counts, as the power of each of three dimensions."""

    money: int = 0
    volume: int = 0
    time: int = 0


MONEY = Measure(money=1)
VOLUME = Measure(volume=1)
TIME = Measure(time=1)
PER_VOLUME = Measure(1, -1, 0)
PER_TIME = Measure(1, 0, -1)
SPEED = Measure(0, 1, -1)


class Field(NamedTuple):
    """A column or a setting."""

    kind: str
    """How its cells are read: as name, number, span (of time), rate, moment, date, list, word, flag, hours or any."""
    hint: str = ""
    """What the template says of the column."""
    also: str = ""
    """The other headings that mean it, with commas between them."""
    measure: Measure = Measure()
    is_work: bool = False
    """Whether the column counts a line's open time, so that its day is a working day."""
    words: tuple[str, ...] = ()
    """The words that may stand in place of a value."""


DEFAULT = "default"  # in a cell that must not be empty, it asks for the default
_COMPANY = "company name, firm, owner, owned by, belongs to, partner"
_LINE = "line name, machine"
_SITE = "site name, warehouse"
_PAUSE = "max pause, maximum pause"
JOBS = {
    "name": Field(
        "name",
        "Required. The job's name or number.",
        "job, job name, job id, job no, job number, id, lot, lot name, lot id, lot no, lot number, batch",
    ),
    "company": Field("name", "Required. Whose job it is.", _COMPANY),
    "family": Field(
        "name", "The kind of product. Jobs of one family need no setup between them.", "variety, product family"
    ),
    "duration": Field(
        "span", "Its time on a line. Give this, or a volume, or both.", "processing time, run time", TIME, is_work=True
    ),
    "volume": Field(
        "number",
        "The input, such as tonnes. Without a duration it takes volume / speed.",
        "quantity, qty, weight, mass, tonnage",
        VOLUME,
    ),
    "ages_from": Field(
        "moment",
        "When the goods' age is 0, such as their harvest. Default: 0.",
        "harvest, harvest date, harvested, harvested on",
        TIME,
    ),
    "release": Field(
        "moment",
        "The earliest start. Default: ages_from, or 0.",
        "release date, release time, earliest start, arrival, arrival date, arrives, available from, ready from",
        TIME,
    ),
    "due": Field(
        "moment",
        "It is late after this. A date alone means the end of that day.",
        "due date, due time, due by, due on, deadline, delivery date",
        TIME,
    ),
    "price": Field(
        "number", "Per unit of output, if it differs from the settings.", "selling price, sale price", PER_VOLUME
    ),
    "penalty": Field(
        "number", "Per unit of time late, if it differs from the settings.", "late penalty, lateness penalty", PER_TIME
    ),
    "lines": Field(
        "list",
        "The only lines that it may use, as in: North; Hired. Default: own, shared and lent ones.",
        "allowed lines, eligible lines",
    ),
    "salvage": Field(
        "number", "What it earns in all if it is not run. Leave it empty if it must run.", "salvage value", MONEY
    ),
    "latest_end": Field(
        "moment",
        "A hard deadline: if it would end later, it is not run. A date alone means the end of that day.",
        "hard deadline, latest finish",
        TIME,
    ),
    "fixed_line": Field("name", "With fixed_start: it runs on this line, whatever the plan."),
    "fixed_start": Field("moment", "With fixed_line: it starts at this time.", measure=TIME),
    "planned_line": Field("name", "Its line in the plan that was issued. freeze fills it in."),
    "planned_start": Field("moment", "Its start in that plan.", measure=TIME),
    "site": Field("name", "Where its goods are, for the sheet transport. Default: its company.", _SITE),
    "longest_pause": Field(
        "span", "The longest closed stretch that it may wait through, if it differs from the settings.", _PAUSE, TIME
    ),
    "fixed_end": Field("moment", "With fixed_start: it ran until this time. freeze --log fills it in.", measure=TIME),
}
LINES = {
    "name": Field("name", "Required. The line's name.", f"line, {_LINE}"),
    "owner": Field("name", "The company that owns it. Leave it empty for a shared line.", f"company, {_COMPANY}"),
    "cost": Field(
        "number",
        "Per unit of volume. If one line has a cost, each needs one.",
        "processing cost, unit cost",
        PER_VOLUME,
        words=(DEFAULT,),
    ),
    "cost_basis": Field("word", "input or output: what the cost is paid on. Default: input if owned, else output."),
    "speed": Field(
        "number",
        "Volume per unit of time, such as tonnes an hour. If one line has a speed, each needs one.",
        "throughput, capacity",
        SPEED,
        is_work=True,
        words=(DEFAULT,),
    ),
    "available_from": Field("moment", "When it is first free. Default: 0.", "free from", TIME),
    "last_family": Field("name", "The family that it is set up for at first.", "last variety"),
    "opening_hours": Field(
        "hours",
        "As in: Mon-Fri 06:00-22:00; Sat 06:00-14:00. Default: always open.",
        "working hours, opening times, hours, shifts",
    ),
    "setup_cost": Field("number", "Per unit of setup time. Default: 0.", "changeover cost", PER_TIME, is_work=True),
    "setup_factor": Field("number", "Multiplies every setup and handover on it. Default: 1."),
    "lend": Field("flag", "yes: the owner's partners may use it in the joint plan. Default: no.", "lent, lending"),
    "cancelled": Field("list", "Its jobs in the issued plan that have been cancelled since. freeze fills it in."),
}
SETTINGS = {
    "format": Field("number", "The version of this layout. Leave it as it is."),
    "name": Field("name", "A title for reports.", "title"),
    "companies": Field(
        "list", "In booking order, the leader first, as in: A; B. Default: drawn by lot.", "booking order"
    ),
    "price": Field(
        "number",
        "Per unit of output. Required, unless each job has its own.",
        JOBS["price"].also,
        PER_VOLUME,
        words=(DEFAULT,),
    ),
    "penalty": Field(
        "number",
        "Per unit of time late. Required, unless each job with a due time has its own.",
        f"{JOBS['penalty'].also}, penalty for lateness",
        PER_TIME,
        words=(DEFAULT,),
    ),
    "setup": Field(
        "span",
        "The time between jobs of different families.",
        "setup time, changeover, changeover time",
        TIME,
        is_work=True,
    ),
    "handover": Field(
        "span",
        "Between two companies on a shared line: a time, or longest for the longest setup. Default: the usual setup.",
        "handover time",
        TIME,
        is_work=True,
        words=("setup", "longest"),
    ),
    "booking_fee": Field("number", "What it costs to book the shared lines first.", measure=MONEY),
    "season_start": Field(
        "date",
        "Time 0 as a date. With time_unit, any point in time may be a date.",
        "start, start date, start of season",
    ),
    "time_unit": Field(
        "word", "seconds, minutes, hours, days or weeks: the unit of every time and speed.", "unit of time"
    ),
    "time_zone": Field("name", "Such as Europe/Madrid, if the season crosses a change of the clock."),
    "currency": Field("name", "Such as EUR. Reports name it."),
    "booking": Field(
        "word", "slots (default): a later company may use the gaps that earlier ones leave. blocks: it waits."
    ),
    "split": Field("word", "How partners share the gain: equal (default), or volume for shares by their tonnage."),
    "anticipatory_setups": Field("flag", "no: a setup cannot begin before its job's release. Default: yes."),
    "longest_pause": Field(
        "span", "The longest closed stretch that a begun job may wait through, or 0. Default: any.", _PAUSE, TIME
    ),
    "now": Field("moment", "The present moment, before which nothing is planned. freeze fills it in.", measure=TIME),
    "move_cost": Field("number", "What a job pays if it is moved from its planned place. Default: 0.", measure=MONEY),
    "move_tolerance": Field("span", "How far its start may shift without that. Default: one day.", measure=TIME),
}
# These stand in for a table that the file lacks.
STAND_INS = {
    "own_cost": Field("number", measure=PER_VOLUME),
    "shared_cost": Field("number", measure=PER_VOLUME),
    "own_speed": Field("number", measure=SPEED, is_work=True),
    "shared_speed": Field("number", measure=SPEED, is_work=True),
    "shared_lines": Field("number"),
    "yield": Field("any", measure=TIME),
}
# These tell how to read the file.
HABITS = {
    "decimal": Field("word"),
    "date_order": Field("word"),
    "encoding": Field("word"),
    "volume_unit": Field("word", also="unit of volume"),
    "working_day": Field("number", "The hours in a day of work, where lines have opening hours.", measure=TIME),
    "ignore": Field("list"),
}
TABLES = {
    "jobs": JOBS,
    "lines": LINES,
    "settings": {
        "setting": Field("word", "Which setting.", "key, name, parameter"),
        "value": Field("any", "Leave it empty for the default."),
    },
    "yield": {
        "from": Field(
            "span", "The goods' age from which the rate holds. The first step is from 0.", "age, from age", TIME
        ),
        "rate": Field("rate", "The share of the volume that survives: 0.96 or 96%.", "yield, yield rate"),
        "family": Field(
            "name", "Leave it empty for the usual curve, or name a family with a curve of its own.", "variety"
        ),
    },
    "setups": {
        "from": Field(
            "name", "The family before. Leave it empty for a line's first job.", "from family, from variety, before"
        ),
        "to": Field("name", "The family after.", "to family, to variety, after"),
        "time": Field(
            "span",
            "The setup between them, in place of the usual one.",
            f"setup, duration, {SETTINGS['setup'].also}",
            TIME,
            is_work=True,
        ),
        "line": Field("name", "The line on which this holds. Leave it empty for every line.", _LINE),
    },
    "durations": {
        "job": Field("name", "A job that takes its own time on one line.", JOBS["name"].also),
        "line": Field("name", "That line.", _LINE),
        "duration": Field(
            "span", "The time that it takes there.", f"time, {JOBS['duration'].also}", TIME, is_work=True
        ),
    },
    "closures": {
        "line": Field("name", "A line that is closed once. Leave it empty for every line, as on a holiday.", _LINE),
        "from": Field(
            "moment", "When it closes.", "start, start date, begin, since, closed from, from date, first day", TIME
        ),
        "to": Field(
            "moment",
            "Until when it is closed. A date alone means the end of that day.",
            "end, end date, until, till, closed until, to date, last day",
            TIME,
        ),
    },
    "transport": {
        "site": Field(
            "name", "Where goods are: a job's site, or else its company.", f"{_SITE}, from, from site, company"
        ),
        "line": Field("name", "The line that they go to.", f"{_LINE}, to, to line"),
        "time": Field(
            "span", "How long they are on the way. Default: 0.", "travel time, transport time, duration", TIME
        ),
        "cost": Field("number", "Per unit of volume. Default: 0.", "transport cost, freight", PER_VOLUME),
    },
}
_START = "start time, actual start, actual start time, started, started at, begin, run start, start timestamp"
PLAN = {
    "line": Field("name", also=_LINE),
    "position": Field("number", also="pos, sequence, seq, rank"),
    "job": Field("name", also=f"name, {JOBS['name'].also}"),
    "company": Field("name"),
    "family": Field("name"),
    "start": Field("moment", also=_START, measure=TIME),
    "start_date": Field("moment", measure=TIME),
    "timed_on": Field("name"),
    "regime": Field("word"),
    "turn": Field("number"),
    "format": Field("number"),
}
LOG = {
    "job": Field("name", also=f"name, {JOBS['name'].also}, batch no, order, order no, work order, production order"),
    "line": Field("name", also=f"{_LINE}, line id, line no, machine id, work centre, work center, resource, equipment"),
    "start": Field("moment", also=f"{_START}, from, time in", measure=TIME),
    "end": Field(
        "moment",
        also="end time, actual end, actual end time, actual finish, finish, finish time, finished, finished at, ended, "
        "ended at, stop, stop time, stopped, completed, completed at, run end, end timestamp, to, time out",
        measure=TIME,
    ),
    "start_date": Field("moment", also="date, actual start date, production date", measure=TIME),
    "end_date": Field("moment", also="actual end date, finish date, actual finish date", measure=TIME),
    "company": Field("name"),
}
PAID = {
    "from": Field("name", also="payer, paid by"),
    "to": Field("name", also="payee, paid to, recipient"),
    "amount": Field("number", also="paid, sum, payment", measure=MONEY),
}
MOST_TABLE_ROWS = 1_000_000
REMARKS = ("note", "comment", "remark", "description", "reason", "why", "memo", "help", "readme", "meaning")
