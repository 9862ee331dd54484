"""Settings: from their table, and from options, which win."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from coopsched.evaluation.errors import InputError, quote, unknown
from coopsched.files.tables.cells import NUMERIC, read_cell
from coopsched.files.tables.formats import unit_shown
from coopsched.files.tables.headings import folded, misspelt, resembled, spellings, unit_of
from coopsched.files.tables.layout import HELPERS, SETTINGS, TABLES
from coopsched.files.tables.sheets import Records, warn
from coopsched.files.tables.units import Units
from coopsched.files.tables.values import decimal_marks

_KINDS = SETTINGS | HELPERS
_AGE = TABLES["yield"]["from"]
_CHOICES = {"decimal": {"point": ".", "comma": ",", ".": ".", ",": ","}, "date_order": {"dmy": "dmy", "mdy": "mdy"}}


class Given(NamedTuple):
    cell: Any
    place: str
    unit: str = ""


def from_options(options: Mapping[str, Any]) -> dict[str, Given]:
    known = spellings(_KINDS)
    if faults := [f"settings: {unknown('setting', key, _KINDS)}" for key in options if folded(str(key)) not in known]:
        raise InputError(*faults)
    return {known[folded(key)]: Given(value, f"the setting {key}", unit_of(key)) for key, value in options.items()}


def from_table(table: Records, faults: list[str]) -> dict[str, Given]:
    known, given = spellings(_KINDS), dict[str, Given]()
    if len(table.columns) < 2:
        faults.append(f"{table.locate()}: the settings need the two headings setting and value")
        return given
    for row, (name, cell) in enumerate(zip(table.cells("setting"), table.cells("value"), strict=True)):
        key, place = known.get(folded(str(name or ""))), table.locate(row, "setting")
        if key in given and cell is not None:
            faults.append(f"{place}: the setting {key!r} stands twice")
        elif key is not None and cell is not None:
            given[key] = Given(
                cell, f"{table.locate(row, table.columns['value'])} ({key})", unit_shown(cell) or unit_of(str(name))
            )
        elif key is None and (meant := misspelt(str(name), [key for key, one in _KINDS.items() if not one.added])):
            faults.append(f"{place}: unknown setting {quote(name)}; did you mean {meant!r}?")
        elif key is None and cell is not None:
            warn(f"{place}: the setting {quote(name)} is not known, and is skipped.{resembled(str(name), _KINDS)}")
    return given


def stated(given: Mapping[str, Given], key: str) -> set[str]:
    """The decimal mark or the order of dates, if the user has said it."""
    if key not in given:
        return set()
    cell, place, _ = given[key]
    if (choice := _CHOICES[key].get(str(cell).casefold())) is None:
        raise InputError(f"{place}: must be {' or '.join(list(_CHOICES[key])[:2])}, not {quote(cell)}")
    return {choice}


def units_of(given: Mapping[str, Given], faults: list[str], time_unit: object = None) -> Units:
    units = Units(given["time_unit"].cell if "time_unit" in given else time_unit, faults)
    for key, one in given.items():
        units.note(one.unit, _AGE if key == "yield" else _KINDS[key], one.place)
    return units


def read_settings(given: Mapping[str, Given], orders: set[str], units: Units) -> dict[str, Any]:
    numeric = (one.cell for key, one in given.items() if _KINDS[key].kind in NUMERIC)
    marks = stated(given, "decimal") or decimal_marks(numeric)
    kinds = {
        key: "word" if folded(str(one.cell)) in _KINDS[key].words else _KINDS[key].kind for key, one in given.items()
    }
    values = {key: read_cell(one.cell, kinds[key], marks, orders) for key, one in given.items()}
    values = {key: units.converted(value, given[key].unit, _KINDS[key]) for key, value in values.items()}
    if isinstance(steps := values.get("yield"), str):
        parts = re.split(r"[;\s]+" if ";" in steps else r"[,\s]+", steps.strip())
        pairs = [part.split(":") for part in parts if part]
        if any(len(pair) != 2 for pair in pairs):
            raise InputError(
                f"{given['yield'].place}: must be age:rate pairs, as in 0:0.96,10:0.86, not {quote(steps)}"
            )
        marks = marks or decimal_marks(cell for pair in pairs for cell in pair)
        values["yield"] = [
            {
                "from": units.converted(read_cell(age, "span", marks, orders), given["yield"].unit, _AGE),
                "rate": read_cell(rate, "rate", marks, orders),
            }
            for age, rate in pairs
        ]
    return {key: value for key, value in values.items() if value is not None or given[key].cell is None}
