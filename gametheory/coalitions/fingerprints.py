"""Digests by which the parties to a deal can tell that they mean the same season and plan."""

import hashlib
import json
from collections.abc import Mapping
from typing import Any

from coopsched.evaluation.instance.records import Instance


def fingerprint(instance: Instance, plan: Mapping[str, list[str]]) -> dict[str, str]:
    """Short digests of a season and its plan. Neither depends on the file's form, title or order of rows."""
    season = {key: value for key, value in instance.to_dict().items() if key not in ("format", "name")}
    for table in ("lines", "jobs"):
        season[table] = {row["name"]: row for row in season[table]}
    return {"season": _digest(season), "plan": _digest(plan)}


def _digest(data: object) -> str:
    digits = hashlib.sha256(json.dumps(_canonical(data), sort_keys=True).encode()).hexdigest()
    return "-".join(digits[at : at + 4] for at in range(0, 20, 4))


def _canonical(value: Any, key: str = "") -> Any:
    """A value with its numbers as floats, and any list of closures sorted."""
    if isinstance(value, Mapping):
        return {name: _canonical(entry, name) for name, entry in value.items()}
    if isinstance(value, list | tuple):
        entries = [_canonical(entry) for entry in value]
        return sorted(entries, key=repr) if key == "closures" else entries
    return float(value) if isinstance(value, int) else value
