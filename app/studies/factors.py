"""The factors of a sweep: a place in the instance, and the values that it takes."""

import copy
import re
from collections.abc import Mapping, Sequence
from typing import Any

from coopsched.evaluation.errors import InputError, quote, unknown
from coopsched.evaluation.instance.defaults import ResolvedInstance
from coopsched.evaluation.instance.records import Instance, build_instance
from coopsched.evaluation.instance.schema import DAY_ENDS, MOMENTS
from coopsched.evaluation.instance.validation import Data, by_key_path
from coopsched.files.tables.cells import FLAGS

_SETTINGS = (
    *("price", "penalty", "setup", "handover", "booking_fee", "booking", "anticipatory_setups"),
    *("split", "move_cost", "move_tolerance", "longest_pause"),
)
_TABLES = ("lines", "jobs", "setups", "initial_setups", "yield", "family_yields", "closures")
_OF_LINES = ("closures", "setups", "initial_setups", "transport")
_FIELDS = {
    "lines": ("cost", "speed", "available_from", "opening_hours", "closures", "setup_cost", "setup_factor", "lend"),
    "jobs": (
        *("duration", "volume", "ages_from", "release", "due", "price", "penalty", "lines", "durations"),
        *("salvage", "latest_end", "fixed_line", "fixed_start", "fixed_end", "site", "longest_pause"),
    ),
}
OPTIONS = ("order", "ties", "seed", "rule", "toll")  # factors that change the command, and not the instance
GENERATE = "generate."
Factors = Mapping[str, Sequence[Any]]


def parse_factors(texts: Sequence[str]) -> dict[str, list[Any]]:
    """Read factors from texts such as `setup=3,7,15`. In a list of names, as for `order`, + joins them."""
    factors: dict[str, list[Any]] = {}
    for text in texts:
        name, _, levels = (part.strip() for part in text.rpartition("="))
        if not name or not levels:
            raise InputError(f"vary: {quote(text)} must have the form FACTOR=VALUE,VALUE, as in setup=3,7,15")
        if name in factors:
            raise InputError(f"vary: the factor {quote(name)} is named twice")
        factors[name] = [_level(name, level.strip()) for level in levels.split(",")]
    return factors


def _takes_names(factor: str) -> bool:
    return factor in ("order", "ties") or (factor.startswith("jobs.") and factor.endswith(".lines"))


def _level(factor: str, text: str) -> Any:
    is_text = _takes_names(factor) or factor.endswith((".fixed_line", ".opening_hours", ".site")) or factor == "rule"
    if is_text or _shift(factor, text) is not None:
        return text
    if factor in ("anticipatory_setups", f"{GENERATE}plant") or factor.endswith(".lend"):
        return FLAGS.get(text.casefold(), text)
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return text  # a date, or for the validator to refuse


def _shift(factor: str, level: object) -> float | None:
    """Return the shift that a signed text such as `+24` means for a point in time, or None for any other value."""
    key = factor.rpartition(".")[2]
    is_moment = factor.startswith(("jobs.", "lines.", "closures.")) and key in (
        *MOMENTS,
        "available_from",
        "from",
        "to",
    )
    signs = "+" if key == "ages_from" else "-+"  # a harvest may lie before the season, so there a minus is no shift
    if is_moment and isinstance(level, str) and re.fullmatch(rf"[{signs}]\d*\.?\d+", level):
        return float(level)
    return None


def _shift_time(resolved: ResolvedInstance, record: Data, key: str, shift: float) -> None:
    """Shift a time of a job or a line.

    One that is left out and means never stays so, and a release follows a harvest that passes it.
    """
    usual = {"ages_from": 0, "available_from": 0, "release": max(0, resolved.time_of(record.get("ages_from", 0)))}
    if (given := record.get(key, usual.get(key))) is not None:
        time = resolved.time_of(given, key in DAY_ENDS) + shift
        record[key] = resolved.moment(time if key == "ages_from" or resolved.calendar else max(0, time))
        if key == "ages_from" and "release" in record and resolved.time_of(record["release"]) < time:
            record["release"] = record[key]


def names_of(level: Any) -> Any:
    """Split a text such as `A+B` into its names, and return any other value as it is."""
    return [name.strip() for name in level.split("+")] if isinstance(level, str) else level


def varied(instance: Instance, settings: Mapping[str, Any]) -> Instance:
    """Return the instance as its user would have written it with these values, so that defaults follow them."""
    data = instance.to_dict()
    for factor, level in settings.items():
        if factor in OPTIONS or factor.startswith(GENERATE):
            continue
        try:
            places = _places(data, factor)
        except ValueError as error:
            raise InputError(f"{instance.name}: vary {quote(factor)}: {error}") from None
        if (shift := _shift(factor, level)) is not None:
            resolved = ResolvedInstance(instance)
            for record, key in places:
                _shift_time(resolved, record, key, shift)
        else:
            for record, key in places:
                record[key] = names_of(level) if _takes_names(factor) else copy.copy(level)
    return build_instance(data, by_key_path(data, f"{instance.name} with {settings_text(settings)}"))


def changes_instance(factor: str) -> bool:
    """Tell whether a factor names a place in the instance, and not an option."""
    return factor.partition(".")[0] in (*_SETTINGS, *_TABLES)


def settings_text(settings: Mapping[str, Any]) -> str:
    """Write a run's settings as `setup=3, order=A+B`."""
    return ", ".join(f"{factor}={level_text(level)}" for factor, level in settings.items())


def level_text(level: Any) -> str:
    """Write a factor's value as it is typed after `--vary`."""
    return "+".join(map(str, level)) if isinstance(level, list | tuple) else str(level)


def _take(path: str, kind: str, names: Sequence[str]) -> tuple[str, str]:
    """Split a path into the name that it begins with and the rest. Names may hold dots."""
    fitting = [name for name in names if f"{path}.".startswith(f"{name}.")]
    if not fitting:
        raise ValueError(unknown(kind, path.partition(".")[0], names))
    name = max(fitting, key=len)
    return name, path[len(name) + 1 :]


def _last(path: str, kind: str, names: Sequence[str]) -> str:
    if path not in names:
        raise ValueError(unknown(kind, path, names))
    return path


def _places(data: Data, factor: str) -> list[tuple[Data, str]]:
    """Return each record and key of an instance's data that a factor sets."""
    top, rest = _take(factor, "factor", (*_SETTINGS, *_TABLES, *OPTIONS, GENERATE[:-1]))
    named = [job.get("family") for job in data["jobs"]] + [line.get("last_family") for line in data["lines"]]
    families = [family for family in dict.fromkeys(named) if family is not None]
    if top in _FIELDS:
        name, rest = _take(rest, top[:-1], ["*", *(record["name"] for record in data[top])])
        records = [record for record in data[top] if name in ("*", record["name"])]
        if top == "jobs" and rest.startswith("durations."):
            line = _last(rest.removeprefix("durations."), "line", [line["name"] for line in data["lines"]])
            return [(record.setdefault("durations", {}), line) for record in records]
        if top == "lines" and rest.startswith(tuple(f"{table}." for table in _OF_LINES)):
            return _entries(data, records, rest, families)
        if rest == "lend" and name == "*":
            records = [record for record in records if record.get("owner")]
        return [(record, _last(rest, "field", _FIELDS[top])) for record in records]
    if top in _OF_LINES:
        return _entries(data, [data], factor, families)
    if top in ("yield", "family_yields"):
        steps = data.setdefault("yield", [{"from": 0, "rate": 1}])
        if top == "family_yields":
            family, rest = _take(rest, "family with a yield curve", list(data.get(top, ())))
            steps = data[top][family]
        step, rest = _take(rest, "step", [str(at) for at in range(len(steps))])
        return [(steps[int(step)], _last(rest, "field", ("from", "rate")))]
    return [(data, _last(factor, "factor", _SETTINGS))]


def _entries(data: Data, records: list[Data], path: str, families: list[str]) -> list[tuple[Data, str]]:
    """Return the entry that a path names in a table of these records, which are lines or the instance."""
    table, _, rest = path.partition(".")
    if table == "closures":
        most = max(len(record.get(table, ())) for record in records)
        at, rest = _take(rest, "closure", [str(at) for at in range(most)])
        closures = (one for record in records for one in record.get(table, ())[int(at) : int(at) + 1])
        return [(closure, _last(rest, "field", ("from", "to"))) for closure in closures]
    tables = [record.setdefault(table, {}) for record in records]
    if table == "initial_setups":
        return [(own, _last(rest, "family", families)) for own in tables]
    if table == "setups":
        before, rest = _take(rest, "family", families)
        return [(own.setdefault(before, {}), _last(rest, "family", families)) for own in tables]
    sites = list(dict.fromkeys(job.get("site", job["company"]) for job in data["jobs"]))
    site, rest = _take(rest, "site", ["*", *sites])
    ways = [own.setdefault(one, {}) for own in tables for one in sites if site in ("*", one)]
    return [(way, _last(rest, "field", ("time", "cost"))) for way in ways]
