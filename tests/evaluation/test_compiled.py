"""The cache of kernels, and running without the compiler."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from tiny import close

KERNEL = """
import resource, sys
from coopsched.evaluation.compiled import kernel
from part import scaled

@kernel
def twice(number):
    return scaled(number)

if sys.argv[1:]:
    resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))
print(twice(21), sum(twice.stats.cache_hits.values()))
"""
PART = """
from coopsched.evaluation.compiled import step
from constant import FACTOR

@step
def scaled(number):
    return FACTOR * number
"""


def python(*arguments, **environment):
    done = subprocess.run([sys.executable, *arguments], env=os.environ | environment, capture_output=True, text=True)
    return done.stdout.strip() + done.stderr


@pytest.fixture
def twice(tmp_path):
    for name, text in (("twice", KERNEL), ("part", PART), ("constant", "FACTOR = 2")):
        (tmp_path / f"{name}.py").write_text(text)
    return lambda *arguments: python("-B", tmp_path / "twice.py", *arguments, NUMBA_CACHE_DIR=str(tmp_path / "cache"))


@pytest.mark.slow
def test_a_full_or_damaged_cache_or_a_changed_constant_costs_one_compilation(twice, tmp_path):
    assert [twice("full"), twice()] == ["42 0", "42 0"]
    [file] = tmp_path.rglob("*.kernel")
    file.write_bytes(file.read_bytes()[:200])
    assert [twice(), twice()] == ["42 0", "42 1"]

    (tmp_path / "constant.py").write_text("FACTOR = 3")
    assert twice() == "63 0"


@pytest.mark.slow
def test_a_cache_that_cannot_be_made_is_done_without(twice, tmp_path):
    (tmp_path / "cache").write_text("a file")
    assert twice() == "42 0"
    assert "cannot hold kernels" in python("-m", "coopsched", "precompile", NUMBA_CACHE_DIR=str(tmp_path / "cache"))


UNUSED = """
import sys
sys.path.append({tests!r})
from coopsched.commands.precompile import TASKS
from source import MODULES

for task in TASKS.values():
    task("season")
print([name for module in MODULES for name, one in vars(module).items() if getattr(one, "signatures", None) == []])
"""


@pytest.mark.slow
def test_the_tasks_of_precompile_leave_no_kernel_out():
    assert python("-c", UNUSED.format(tests=str(Path(__file__).parents[1]))) == "[]"


ANSWERS = """
import json, sys
sys.path.append({tests!r})
import coopsched
from tiny import tiny, tiny_season

found = []
for data in (tiny(5, 4, 2), tiny_season(3, 4, 2)):
    instance = coopsched.Instance.from_dict(data)
    found += [coopsched.solve(instance, method=one, max_evaluations=3000).profit for one in ("anneal", "genetic")]
    found += [coopsched.solve(instance, method=one).profit for one in ("dp", "milp")]
    found += [coopsched.compare(instance).gain, len(coopsched.pareto(instance).front)]
    found += [coopsched.game(instance, rule=one, fill="search").equilibria[0].regret for one in ("optimal", "edd")]
print(json.dumps(found))
"""


@pytest.mark.slow
def test_the_kernels_run_as_plain_python():
    program = ANSWERS.format(tests=str(Path(__file__).parents[1]))
    plain, compiled = (python("-c", program, NUMBA_DISABLE_JIT=off) for off in "10")
    assert plain.startswith("["), plain
    assert json.loads(plain) == close(json.loads(compiled))
