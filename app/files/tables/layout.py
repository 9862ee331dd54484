"""The tables of an instance and their columns, with the words that the template shows."""

from typing import NamedTuple


class Field(NamedTuple):
    kind: str  # name, number, span (of time), rate, moment, date, list, word, flag, hours, or any
    hint: str = ""
    also: tuple[str, ...] = ()  # other headings that mean it
    added: bool = False  # after the first release, so a stored file may use its heading for notes
    per_time: bool = False
    is_work: bool = False  # it counts a line's open time
    words: tuple[str, ...] = ()  # that may stand in place of a value


JOBS = {
    "name": Field("name", "Required. The job's name or number.", ("job", "job name", "job id", "id", "lot")),
    "company": Field("name", "Required. Whose job it is."),
    "family": Field("name", "The kind of product. Jobs of one family need no setup between them.", ("variety",)),
    "duration": Field(
        "span", "Its time on a line. Give this, or a volume, or both.", ("processing time",), is_work=True
    ),
    "volume": Field(
        "number",
        "The input, such as tonnes. Without a duration it takes volume / speed.",
        ("tonnes", "tons", "quantity"),
    ),
    "ages_from": Field(
        "moment", "When the goods' age is 0, such as their harvest. Default: 0.", ("harvest", "harvest date")
    ),
    "release": Field("moment", "The earliest start. Default: ages_from, or 0.", ("release date", "release time")),
    "due": Field(
        "moment", "It is late after this. A date alone means 00:00.", ("due date", "deadline", "delivery date")
    ),
    "price": Field("number", "Per unit of output, if it differs from the settings."),
    "penalty": Field("number", "Per unit of time late, if it differs from the settings.", per_time=True),
    "lines": Field("list", "The only lines that it may use, as in: North; Hired. Default: own and shared ones."),
    "salvage": Field("number", "What it earns in all if it is not run. Leave it empty if it must run.", added=True),
    "latest_end": Field("moment", "A hard deadline: if it would end later, it is not run.", added=True),
    "fixed_line": Field("name", "With fixed_start: it runs on this line, whatever the plan.", added=True),
    "fixed_start": Field("moment", "With fixed_line: it starts at this time.", added=True),
    "planned_line": Field("name", "Its line in the plan that was issued. freeze fills it in.", added=True),
    "planned_start": Field("moment", "Its start in that plan.", added=True),
}
LINES = {
    "name": Field("name", "Required. The line's name.", ("line", "line name")),
    "owner": Field("name", "The company that owns it. Leave it empty for a shared line.", ("company",)),
    "cost": Field("number", "Per unit of volume. Default: 0."),
    "cost_basis": Field("word", "input or output: what the cost is paid on. Default: input if owned, else output."),
    "speed": Field(
        "number", "Volume per unit of time, such as tonnes an hour. Default: 1.", per_time=True, is_work=True
    ),
    "available_from": Field("moment", "When it is first free. Default: 0."),
    "last_family": Field("name", "The family that it is set up for at first."),
    "opening_hours": Field("hours", "As in: Mon-Fri 06:00-22:00; Sat 06:00-14:00. Default: always open.", added=True),
    "setup_cost": Field("number", "Per unit of setup time. Default: 0.", added=True, per_time=True),
    "setup_factor": Field("number", "Multiplies every setup and handover on it. Default: 1.", added=True),
}
SETTINGS = {
    "format": Field("number", "The version of this layout. Leave it as it is."),
    "name": Field("name", "A title for reports."),
    "companies": Field("list", "In booking order, the leader first, as in: A; B. Default: drawn by lot."),
    "price": Field("number", "Per unit of output."),
    "penalty": Field("number", "Per unit of time late.", per_time=True),
    "setup": Field("span", "The time between jobs of different families.", is_work=True),
    "handover": Field(
        "span",
        "Between two companies on a shared line: a time, or longest for the longest setup. Default: the usual setup.",
        words=("setup", "longest"),
    ),
    "booking_fee": Field("number", "What it costs to book the shared lines first."),
    "season_start": Field("date", "Time 0 as a date. With time_unit, any point in time may be a date."),
    "time_unit": Field("word", "seconds, minutes, hours, days or weeks: the unit of every time and speed."),
    "time_zone": Field("name", "Such as Europe/Madrid, if the season crosses a change of the clock.", added=True),
    "currency": Field("name", "Such as EUR. Reports name it.", added=True),
    "booking": Field(
        "word",
        "slots (default): a later company may use the gaps that earlier ones leave. blocks: it waits.",
        added=True,
    ),
    "split": Field(
        "word", "How partners share the gain: equal (default), or volume for shares by their tonnage.", added=True
    ),
    "anticipatory_setups": Field(
        "flag", "no: a setup cannot begin before its job's release. Default: yes.", added=True
    ),
    "move_cost": Field("number", "What a job pays if it is moved from its planned place. Default: 0.", added=True),
    "move_tolerance": Field("span", "How far its start may shift without that. Default: one day.", added=True),
}
# These help to read a file, or stand in for a table that it lacks.
HELPERS = {
    "own_cost": Field("number"),
    "shared_cost": Field("number"),
    "own_speed": Field("number", per_time=True),
    "shared_speed": Field("number", per_time=True),
    "shared_lines": Field("number"),
    "yield": Field("any"),
    "decimal": Field("word"),
    "date_order": Field("word"),
    "encoding": Field("word"),
}
TABLES = {
    "jobs": JOBS,
    "lines": LINES,
    "settings": {
        "setting": Field("word", "Which setting.", ("key", "name", "parameter")),
        "value": Field("any", "Leave it empty for the default."),
    },
    "yield": {
        "from": Field("span", "The goods' age from which the rate holds. The first step is from 0.", ("age",)),
        "rate": Field("rate", "The share of the volume that survives: 0.96 or 96%.", ("yield",)),
        "family": Field("name", "Leave it empty for the usual curve, or name a family with a curve of its own."),
    },
    "setups": {
        "from": Field("name", "The family before. Leave it empty for a line's first job.", ("from to",)),
        "to": Field("name", "The family after."),
        "time": Field(
            "span", "The setup between them, in place of the usual one.", ("setup", "setup time"), is_work=True
        ),
    },
    "durations": {
        "job": Field("name", "A job that takes its own time on one line."),
        "line": Field("name", "That line."),
        "duration": Field("span", "The time that it takes there.", is_work=True),
    },
    "closures": {
        "line": Field("name", "A line that is closed once, as for a holiday or a repair.", added=True),
        "from": Field("moment", "When it closes.", added=True),
        "to": Field("moment", "When it opens again. A date alone means 00:00.", added=True),
    },
}
PLAN = {
    "line": Field("name"),
    "position": Field("number"),
    "job": Field("name", also=("name",)),
    "company": Field("name"),
    "start": Field("number", added=True),
    "start_date": Field("moment", added=True),
    "regime": Field("word"),
    "turn": Field("number"),
    "format": Field("number"),
}
ADDED_TABLES = ("closures",)
NOTES = ("note", "notes", "comment", "comments", "help", "readme", "meaning")  # skipped without a warning
