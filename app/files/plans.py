"""Plans as users bring them: alone or inside a result, in a file or in memory."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from coopsched.evaluation.errors import InputError, quote
from coopsched.evaluation.result import Result
from coopsched.evaluation.schema import FORMAT
from coopsched.files.text import PathLike, parse_json, read_text

PlanSource = Result | Mapping[str, Any] | PathLike


@dataclass(frozen=True)
class GivenPlan:
    lines: object  # not checked yet
    source: str
    regime: str | None = None
    order: Sequence[str] | None = None


def read_plan(plan: PlanSource, regime: str | None = None) -> GivenPlan:
    """`regime` picks among the plans of a comparison."""
    if isinstance(plan, Result):
        return GivenPlan(plan.plan, "plan", plan.regime, plan.order)
    if not isinstance(plan, str | os.PathLike):
        return _unwrap(plan, "plan", regime)
    return _unwrap(parse_json(read_text(Path(plan)), str(plan)), str(plan), regime)


def _unwrap(data: Any, source: str, regime: str | None) -> GivenPlan:
    if not isinstance(data, Mapping):
        return GivenPlan(data, source)
    # A line may be named "format" or "plan", but its value is a list.
    if not isinstance(data.get("format", []), list | tuple):
        if data["format"] != FORMAT:
            raise InputError(f"{source}: format: this version reads format {FORMAT}, not {quote(data['format'])}")
        data = {key: value for key, value in data.items() if key != "format"}
    for key in (regime or "joint", "best"):
        if isinstance(data.get(key), Mapping):
            return _unwrap(data[key], source, regime)
    if not isinstance(data.get("plan"), Mapping):
        return GivenPlan(data, source)
    stated, order = data.get("regime"), data.get("order")
    if not isinstance(stated, str | None) or not isinstance(order, list | tuple | None):
        raise InputError(f"{source}: regime must be a name, and order a list of companies")
    return GivenPlan(data["plan"], source, stated, order)
