"""Code that cannot read a setup cannot add one to a time, so a new timing rule cannot pass it by."""

import ast
import inspect

from source import MODULES

SETUPS = {"setup", "setups", "initial_setups", "handover", "longest_setup", "setup_between", "first_setup"}
MAY_TIME = (
    "coopsched.evaluation.rule.",
    "coopsched.evaluation.instance.defaults",
    "coopsched.evaluation.instance.fixed_jobs",
    "coopsched.exact.thesis.",
    "coopsched.exact.bound.batches",
    "coopsched.exact.bound.grid",
    "coopsched.exact.bound.paths",
)
# These compare setups with each other, to choose among jobs or gaps.
COMPARING = {"added_setup", "_block_end", "_boundary_setups", "_next_job", "_rejoined", "puts_off_urgent"}


def reads_setup(node):
    return any(getattr(part, "attr", getattr(part, "id", None)) in SETUPS for part in ast.walk(node))


def breaches(text):
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.BinOp | ast.AugAssign) and isinstance(node.op, ast.Add | ast.Sub):
            sides = (node.left, node.right) if isinstance(node, ast.BinOp) else (node.value,)
            if any(reads_setup(side) and not isinstance(side, ast.Call | ast.BinOp) for side in sides):
                yield node.lineno
        elif isinstance(node, ast.Attribute) and node.attr == "setups" and "shop" in ast.unparse(node.value):
            yield node.lineno
        elif isinstance(node, ast.FunctionDef) and node.name not in COMPARING:
            yield from (part.lineno for part in ast.walk(node) if getattr(part, "id", None) == "setup_time")


def test_no_code_outside_the_rule_adds_a_setup_to_a_time():
    others = [module for module in MODULES if not module.__name__.startswith(MAY_TIME)]
    found = [f"{module.__name__}:{line}" for module in others for line in breaches(inspect.getsource(module))]
    assert len(others) > 100
    assert found == []


def test_the_usual_ways_to_do_so_are_noticed():
    ways = [
        "free + shop.setups[a, b]",
        "job.start - job.setup",
        "end += resolved.handover",
        "def f(): setup_time(a, b)",
    ]
    assert [bool(list(breaches(way))) for way in ways] == [True] * 4
