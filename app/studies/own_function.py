"""A user's own function as the run of a sweep."""

import inspect
import math
from collections.abc import Callable, Mapping
from typing import Any

from coopsched.evaluation.errors import InputError, quote
from coopsched.evaluation.result import Answer
from coopsched.studies.runs import Output

OwnFunction = Callable[..., Any]
_RESERVED = ("instance", "settings", "error")


def keywords_of(function: OwnFunction) -> tuple[list[str], bool]:
    """Return the keywords that a function names after the instance, and whether it takes any other too."""
    try:
        signature = inspect.signature(function)
        signature.bind_partial(None)
    except (TypeError, ValueError):
        raise InputError(f"run: {quote(function)} must take an instance as its first argument") from None
    parameters = list(signature.parameters.values())[1:]
    named = [one.name for one in parameters if one.kind in (one.POSITIONAL_OR_KEYWORD, one.KEYWORD_ONLY)]
    return named, any(one.kind == one.VAR_KEYWORD for one in parameters)


def output_of(returned: object) -> Output:
    """Turn what a function returned into JSON data: a dict, an answer's `to_dict()`, or else `{"value": ...}`."""
    output = _plain(returned if isinstance(returned, Mapping | Answer) else {"value": returned}, "")
    if taken := [key for key in _RESERVED if key in output]:
        raise InputError(f"run: the function returned the key {taken[0]!r}, which a row has for itself; rename it")
    return dict(output)


def _plain(value: Any, place: str) -> Any:
    if isinstance(value, Answer):
        value = value.to_dict()
    elif hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(entry, f"{place}.{key}") for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(entry, place) for entry in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    if isinstance(value, str):
        return str(value)
    if not isinstance(value, int | float | None):
        raise InputError(
            f"run: the function returned {quote(value)} as {quote(place[1:])}, which cannot be saved as JSON"
        )
    return value
