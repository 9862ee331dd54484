"""The tables of an instance and their columns, with the words that the template shows."""

from typing import NamedTuple


class Column(NamedTuple):
    kind: str  # name, number, span (of time), rate, moment, date, list, word, or any
    hint: str = ""
    also: tuple[str, ...] = ()  # other headings that mean it


JOBS = {
    "name": Column("name", "Required. The job's name or number.", ("job", "job name", "job id", "id", "lot")),
    "company": Column("name", "Required. Whose job it is."),
    "family": Column("name", "The kind of product. Jobs of one family need no setup between them.", ("variety",)),
    "duration": Column("span", "Its time on a line. Give this, or a volume, or both.", ("processing time",)),
    "volume": Column(
        "number",
        "The input, such as tonnes. Without a duration it takes volume / speed.",
        ("tonnes", "tons", "quantity"),
    ),
    "ages_from": Column(
        "moment", "When the goods' age is 0, such as their harvest. Default: 0.", ("harvest", "harvest date")
    ),
    "release": Column("moment", "The earliest start. Default: ages_from, or 0.", ("release date", "release time")),
    "due": Column(
        "moment", "It is late after this. A date alone means 00:00.", ("due date", "deadline", "delivery date")
    ),
    "price": Column("number", "Per unit of output, if it differs from the settings."),
    "penalty": Column("number", "Per unit of time late, if it differs from the settings."),
    "lines": Column("list", "The only lines that it may use, as in: North; Hired. Default: own and shared ones."),
}
LINES = {
    "name": Column("name", "Required. The line's name.", ("line", "line name")),
    "owner": Column("name", "The company that owns it. Leave it empty for a shared line.", ("company",)),
    "cost": Column("number", "Per unit of volume. Default: 0."),
    "cost_basis": Column("word", "input or output: what the cost is paid on. Default: input if owned, else output."),
    "speed": Column("number", "Volume per unit of time, such as tonnes an hour. Default: 1."),
    "available_from": Column("moment", "When it is first free. Default: 0."),
    "last_family": Column("name", "The family that it is set up for at first."),
}
SETTINGS = {
    "format": Column("number", "The version of this layout. Leave it as it is."),
    "name": Column("name", "A title for reports."),
    "companies": Column("list", "In booking order, the leader first, as in: A; B. Default: by their first jobs."),
    "price": Column("number", "Per unit of output."),
    "penalty": Column("number", "Per unit of time late."),
    "setup": Column("span", "The time between jobs of different families."),
    "handover": Column("span", "The time between two companies' bookings of a shared line. Default: longest setup."),
    "booking_fee": Column("number", "What it costs to book the shared lines first."),
    "season_start": Column("date", "Time 0 as a date. With time_unit, any point in time may be a date."),
    "time_unit": Column("word", "seconds, minutes, hours, days or weeks: the unit of every time and speed."),
}
# These help to read a file, or stand in for a table that it lacks.
HELPERS = {
    "own_cost": Column("number"),
    "shared_cost": Column("number"),
    "own_speed": Column("number"),
    "shared_speed": Column("number"),
    "shared_lines": Column("number"),
    "yield": Column("any"),
    "decimal": Column("word"),
    "date_order": Column("word"),
    "encoding": Column("word"),
}
TABLES = {
    "jobs": JOBS,
    "lines": LINES,
    "settings": {
        "setting": Column("word", "Which setting.", ("key", "name", "parameter")),
        "value": Column("any", "Leave it empty for the default."),
    },
    "yield": {
        "from": Column("span", "The goods' age from which the rate holds. The first step is from 0.", ("age",)),
        "rate": Column("rate", "The share of the volume that survives: 0.96 or 96%.", ("yield",)),
        "family": Column("name", "Leave it empty for the usual curve, or name a family with a curve of its own."),
    },
    "setups": {
        "from": Column("name", "The family before. Leave it empty for a line's first job.", ("from to",)),
        "to": Column("name", "The family after."),
        "time": Column("span", "The setup between them, in place of the usual one.", ("setup", "setup time")),
    },
    "durations": {
        "job": Column("name", "A job that takes its own time on one line."),
        "line": Column("name", "That line."),
        "duration": Column("span", "The time that it takes there."),
    },
}
PLAN = {
    "line": Column("name"),
    "position": Column("number"),
    "job": Column("name", also=("name",)),
    "company": Column("name"),
    "regime": Column("word"),
    "turn": Column("number"),
    "format": Column("number"),
}
NOTES = ("note", "notes", "comment", "comments", "help", "readme", "meaning")  # skipped without a warning
