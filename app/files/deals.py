"""The signed result of `compare`, read again."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from coopsched.evaluation.errors import InputError
from coopsched.evaluation.instance.records import Instance
from coopsched.evaluation.result import Result
from coopsched.evaluation.stored import stored_fields
from coopsched.files.text import PathLike, parse_json, read_text
from coopsched.gametheory.coalitions.sharing import Sharing
from coopsched.solving.comparison import Comparison

AgreedSource = Comparison | Mapping[str, Any] | PathLike


def agreed_path(source: object) -> object:
    """Return the file that holds a result, if `source` is its report's folder, and else `source`."""
    return Path(source) / "result.json" if isinstance(source, str | os.PathLike) and os.path.isdir(source) else source


def read_agreed(source: AgreedSource, instance: Instance) -> Comparison:
    """Read a comparison that holds a deal against booking in turn, for a season that may have changed since."""
    data = agreed_path(source)
    name = "agreed"
    if isinstance(data, str | os.PathLike):
        name = str(data)
        data = parse_json(read_text(Path(data)), name)
    agreed = data if isinstance(data, Comparison) else _comparison(data, name, instance)
    if agreed.split is None:
        raise InputError(f"{name}: this result holds no deal. {agreed.no_deal}")
    if agreed.baseline is not None:
        raise InputError(f"{name}: this deal is against a baseline; give the one that was agreed before the season")
    planned = {job.name for jobs in (agreed.joint.jobs, agreed.joint.declined) for job in jobs}
    if planned.isdisjoint(job.name for job in instance.jobs):
        raise InputError(f"{name}: this deal is of another season, as it has none of this one's jobs")
    return agreed


def _comparison(data: Any, name: str, instance: Instance) -> Comparison:
    if not isinstance(data, Mapping) or not data.keys() >= {"alone", "sequential", "joint", "split"}:
        raise InputError(f"{name}: must be the whole result of compare: its report's folder, or the result.json in it")
    if "in_turn" not in data:
        advice = "settle without it, and state its rule with --split nucleolus and its --order"
        raise InputError(f"{name}: this result is from before deals had an agreement; {advice}")
    results = {
        key: data.get(key) and Result(**stored_fields(Result, data[key], f"{name}: {key}"), instance=instance)
        for key in ("alone", "sequential", "joint", "baseline")
    }
    split = data["split"] and Sharing(**stored_fields(Sharing, data["split"], f"{name}: split"), joint=results["joint"])
    return Comparison(**stored_fields(Comparison, data, name, split=split, **results), instance=instance)
