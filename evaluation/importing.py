"""A user's function, by its name."""

import importlib
import os
import sys
from collections.abc import Callable
from typing import Any

from coopsched.evaluation.errors import InputError, quote


def import_function(option: str, path: str, example: str) -> Callable[..., Any]:
    """Import `module:function` from the installed packages or the current folder, or raise InputError."""
    module_name, _, function_name = path.partition(":")
    if not all(part.isidentifier() for part in [*module_name.split("."), function_name]):
        raise InputError(f"{option} {quote(path)} must have the form module:function, such as {example}")
    if os.getcwd() not in sys.path:
        sys.path.append(os.getcwd())
    try:
        module = importlib.import_module(module_name)
    except (ImportError, SyntaxError) as error:
        raise InputError(f"{option} {quote(path)}: cannot import {quote(module_name)}: {error}") from None
    function: Callable[..., Any] | None = getattr(module, function_name, None)
    if not callable(function):
        raise InputError(f"{option} {quote(path)}: module {quote(module_name)} has no function {quote(function_name)}")
    return function
