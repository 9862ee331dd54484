"""Settings: from their table, and from options, which win."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from coopsched.evaluation.errors import InputError, quote, unknown
from coopsched.files.tables.cells import NUMERIC, read_cell
from coopsched.files.tables.conversion import Conversion
from coopsched.files.tables.findings import Findings, note
from coopsched.files.tables.formats import number_and_unit
from coopsched.files.tables.headings import OWN_MARK, Headings, folded, is_own
from coopsched.files.tables.layout import HABITS, SETTINGS, STAND_INS, TABLES, Field
from coopsched.files.tables.sheets import Records
from coopsched.files.tables.units import read_unit
from coopsched.files.tables.values import Habits, decimal_marks

FIELDS = SETTINGS | STAND_INS | HABITS
COLUMNS = TABLES["settings"] | {"unit": Field("any")}
_HEADINGS = Headings(FIELDS)
_HEADINGS.by_measure.clear()
_AGE = TABLES["yield"]["from"]
_CHOICES = {"decimal": {"point": ".", "comma": ",", ".": ".", ",": ","}, "date_order": {"dmy": "dmy", "mdy": "mdy"}}


class Given(NamedTuple):
    """A setting as it was given: its cell, its place for messages, and the unit that it names."""

    cell: Any
    place: str
    unit: str = ""


def _given(key: str, cell: Any, place: str, unit: str) -> Given:
    """Keep a setting with its unit. The unit that the value shows counts before that of the setting's name."""
    if FIELDS[key].kind not in NUMERIC:
        return Given(cell, place)
    return Given(cell, place, unit_of_cell(cell, unit))


def unit_of_cell(cell: object, heading: str) -> str:
    """A cell's own unit, with what only its heading names, as for `€250` under `cost per kg`."""
    own = number_and_unit(cell)[1]
    if not own or not heading:
        return own or heading
    shown = read_unit(own)
    usual = read_unit(heading)
    if shown and usual and shown.measure[1:] == (0, 0):
        return f"{own} {heading}"  # another currency than the heading's makes it a unit that is not known
    return own


def from_options(options: Mapping[str, Any]) -> dict[str, Given]:
    """Return the settings that `--set` or `load` gives, by their keys. An unknown one is refused."""
    given = {}
    findings = Findings()
    for name, cell in options.items():
        if heading := _HEADINGS.read(str(name)):
            given[heading.key] = _given(heading.key, cell, f"the setting {name}", heading.unit)
        else:
            findings.refuse("settings", unknown("setting", name, FIELDS))
    findings.check()
    return given


def from_table(table: Records, findings: Findings) -> dict[str, Given]:
    """Return the settings of their table, by their keys."""
    given: dict[str, Given] = {}
    if not table.columns.keys() >= {"setting", "value"}:
        findings.refuse(table.locate(), "the settings need the two headings setting and value")
        return given
    rows = zip(table.cells("setting"), table.cells("value"), table.cells("unit"), strict=True)
    for row, (name, cell, unit) in enumerate(rows):
        heading = _HEADINGS.read(str(name or ""))
        place = table.locate(row, "setting")
        if cell is None:
            continue
        if heading is None and name is not None and is_own(str(name), findings.ignored):
            note(f"{place}: the setting {quote(name)} is skipped")
        elif heading is None:
            meant = _HEADINGS.nearest(str(name))
            advice = f"did you mean {meant!r}? " if meant else ""
            findings.refuse(place, f"unknown setting {quote(name or '')}; {advice}put {OWN_MARK} before your own ones")
        elif heading.key in given:
            findings.refuse(place, f"the setting {heading.key!r} stands twice")
        else:
            place = f"{table.locate(row, table.columns['value'])} ({heading.key})"
            named = dict.fromkeys(filter(None, [heading.unit, str(unit or "").strip("-")]))
            given[heading.key] = _given(heading.key, cell, place, " ".join(named))
    return given


def word(given: Mapping[str, Given], key: str) -> str | None:
    """A setting's text, if it has any."""
    return None if key not in given or given[key].cell is None else str(given[key].cell)


def ignored(given: Mapping[str, Given]) -> set[str]:
    """The folded names in the setting `ignore`."""
    names = read_cell(given["ignore"].cell, "list", Habits(literal_names=True)) if "ignore" in given else None
    return {folded(str(name)) for name in names} - {""} if isinstance(names, list | tuple) else set()


def stated(given: Mapping[str, Given], key: str) -> frozenset[str]:
    """The decimal mark or the order of dates, if the user has said it."""
    if key not in given:
        return frozenset()
    cell, place, _ = given[key]
    if (choice := _CHOICES[key].get(str(cell).casefold())) is None:
        raise InputError(f"{place}: must be {' or '.join(list(_CHOICES[key])[:2])}, not {quote(cell)}")
    return frozenset([choice])


def conversion_of(
    given: Mapping[str, Given], findings: Findings, has_shifts: bool, usual: Mapping[str, Any]
) -> Conversion:
    """The season's units, with those of the settings noted. `usual` holds the values that the settings replace."""
    conversion = Conversion(findings, has_shifts=has_shifts)
    conversion.state(*(word(given, key) or usual.get(key) for key in ("time_unit", "currency")))
    if (name := word(given, "volume_unit")) is not None:
        unit = read_unit(name)
        conversion.volume = unit and unit.volume
        if conversion.volume is None:
            findings.refuse(given["volume_unit"].place, f"must be a unit such as t or kg, not {quote(name)}")
    if (day := given.get("working_day")) is not None:
        hours = read_cell(day.cell, "number", Habits())
        unit = read_unit(day.unit)
        if isinstance(hours, int | float) and 0 < hours <= 24 and unit and unit.seconds in (None, 3600):
            conversion.working_day = 3600 * hours
        else:
            findings.refuse(day.place, f"must be a number of hours, up to 24, not {quote(day.cell)}")
    for key, one in given.items():
        if key not in HABITS and FIELDS[key].kind in NUMERIC and one.cell is not None and not _is_word(key, one.cell):
            conversion.note(one.unit, FIELDS[key], one.place)
    return conversion


def _is_word(key: str, cell: object) -> bool:
    return folded(str(cell)) in FIELDS[key].words


def read_settings(given: Mapping[str, Given], habits: Habits, conversion: Conversion) -> dict[str, Any]:
    """The values of all settings but those that tell how to read the file."""
    numeric = (one.cell for key, one in given.items() if FIELDS[key].kind in NUMERIC)
    habits = habits._replace(marks=stated(given, "decimal") or decimal_marks(numeric))
    values = {}
    for key, one in given.items():
        if key not in HABITS:
            value = read_cell(one.cell, "word" if _is_word(key, one.cell) else FIELDS[key].kind, habits)
            if value is not None or one.cell is None:
                values[key] = conversion.converted(value, one.unit, FIELDS[key])
    if isinstance(values.get("yield"), str):
        values["yield"] = _curve(given["yield"], habits, conversion)
    return values


def _curve(given: Given, habits: Habits, conversion: Conversion) -> list[dict[str, Any]]:
    """Read the setting `yield`, as in `0:0.96,10:0.86`, as a list of steps."""
    parts = re.split(r"[;\s]+" if ";" in given.cell else r"[,\s]+", given.cell.strip())
    pairs = [part.split(":") for part in parts if part]
    if any(len(pair) != 2 for pair in pairs):
        raise InputError(f"{given.place}: must be age:rate pairs, as in 0:0.96,10:0.86, not {quote(given.cell)}")
    habits = habits._replace(marks=habits.marks or decimal_marks(cell for pair in pairs for cell in pair))
    steps = []
    for age, rate in pairs:
        conversion.note(unit := unit_of_cell(age, given.unit), _AGE, given.place)
        start = conversion.converted(read_cell(age, "span", habits), unit, _AGE)
        steps.append({"from": start, "rate": read_cell(rate, "rate", habits)})
    return steps
