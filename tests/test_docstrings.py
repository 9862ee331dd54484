import ast
import dataclasses
import enum
import inspect
import re
import typing

import pytest
from numba.core.dispatcher import Dispatcher
from source import MODULES

import coopsched

LEANING = re.compile(r"(Of|By|For(?! each)|The same|And|Or|But|So|Also|Likewise|Otherwise|It|Its|They|Their|Those)\b")


def records_in(hint):
    if inspect.isclass(hint) and hint.__module__.startswith("coopsched"):
        yield hint
    for part in typing.get_args(hint):
        yield from records_in(part)


def fields_of(record):
    if issubclass(record, enum.Enum):
        return dict.fromkeys(record.__members__)
    hints = typing.get_type_hints(record) if dataclasses.is_dataclass(record) or issubclass(record, tuple) else {}
    return {name: hint for name, hint in hints.items() if not name.startswith("_")}


def public():
    """The exported names, their methods, and every record that their fields hold."""
    found, todo = [], [getattr(coopsched, name) for name in coopsched.__all__]
    while todo:
        if (one := todo.pop()) not in found:
            found.append(one)
            if inspect.isclass(one):
                todo += [record for hint in fields_of(one).values() for record in records_in(hint)]
                todo += [method for name, method in inspect.getmembers(one, inspect.isfunction) if name[0] != "_"]
    return [one for one in found if one.__module__.startswith("coopsched")]


@pytest.mark.parametrize("one", public(), ids=lambda one: one.__qualname__)
def test_every_public_parameter_and_field_is_documented(one):
    bases = [base for base in getattr(one, "__mro__", ())[1:] if dataclasses.is_dataclass(base)]
    text = "\n".join(inspect.cleandoc(part.__doc__) for part in (one, *bases))
    names = fields_of(one) if inspect.isclass(one) else inspect.signature(one).parameters.keys() - {"self"}
    assert text
    assert not text.startswith(f"{one.__name__}(")  # what a dataclass writes for itself
    assert [name for name in names if not re.search(rf"^{name}\n    \S", text, re.MULTILINE)] == []


def docstrings_of(module):
    """Yield the line and the text of each docstring in a module, those of fields and constants included."""
    for node in ast.walk(ast.parse(inspect.getsource(module))):
        if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant) and isinstance(node.value.value, str):
            yield node.lineno, node.value.value.strip()


def test_no_docstring_opens_with_a_word_that_leans_on_an_earlier_line():
    leaning = [
        f"{module.__name__}, line {line}: {text[:50]}"
        for module in [coopsched, *MODULES]
        for line, text in docstrings_of(module)
        if LEANING.match(text)
    ]
    assert not leaning, "\n".join(leaning)


def test_every_kernel_is_documented():
    compiled = {one for module in MODULES for one in vars(module).values() if isinstance(one, Dispatcher)}
    kernels = [one for one in compiled if one.targetoptions.get("nogil")]
    assert len(kernels) > 15
    assert [one.py_func.__name__ for one in kernels if not one.py_func.__doc__] == []
