"""What can go wrong around a run: the cache, the output, Ctrl-C, workers and other solvers."""

import gc
import multiprocessing
import os
import re
import resource
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from tiny import close

import coopsched

COMMAND = [sys.executable, "-m", "coopsched"]
PIPES = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="it needs Linux's devices and processes")


def needs(program, package):
    return pytest.mark.skipif(not shutil.which(program), reason=f"{program}, of Debian's {package}, is not installed")


def with_default_ctrl_c():
    signal.signal(signal.SIGINT, signal.SIG_DFL)


@on_linux
@pytest.mark.parametrize("line", ["generate >/dev/full", "generate >&-", "solve tobacco --quiet >/dev/full"])
@pytest.mark.slow
def test_an_output_that_cannot_be_written_gives_a_message(line):
    done = subprocess.run(f"{sys.executable} -m coopsched {line}", shell=True, **PIPES)
    assert done.returncode == 1
    assert re.fullmatch("Error: standard output cannot be written: .*\n", done.stderr)


@pytest.mark.parametrize("line", ["solve tobacco --quiet --out report", "example tobacco report/book.xlsx"])
@pytest.mark.slow
def test_a_limit_on_file_sizes_leaves_no_half_written_file(line, tmp_path):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))

    done = subprocess.run([*COMMAND, *line.split()], cwd=tmp_path, preexec_fn=limit, **PIPES)
    assert done.returncode == 2
    assert re.fullmatch("Error: report/.*: cannot be written: File too large\n", done.stderr)
    assert [path for path in tmp_path.rglob("*") if path.is_file()] == []


def test_ctrl_c_during_imports_is_quiet():
    line = [sys.executable, "-X", "importtime", "-m", "coopsched", "solve", "tobacco"]
    with subprocess.Popen(line, preexec_fn=with_default_ctrl_c, **PIPES) as process:
        next(one for one in process.stderr if "numpy" in one)
        process.send_signal(signal.SIGINT)
        errors = process.stderr.read()
    assert (process.returncode, "Traceback" in errors, errors.endswith("Interrupted.\n")) == (130, False, True)


@pytest.mark.slow
def test_ctrl_c_does_not_wait_for_the_compiler(tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    soon = "from coopsched.cli import main, progress; progress.QUIET_SECONDS = 0.5; main.main()"
    line = [sys.executable, "-c", soon, "solve", "threshing", "--method=anneal", "--time-limit=1000"]
    with subprocess.Popen(line, preexec_fn=with_default_ctrl_c, env=environment, **PIPES) as process:
        next(one for one in process.stderr if "compiling" in one)
        process.send_signal(signal.SIGINT)
        errors = process.communicate()[1]
    assert (process.returncode, "Traceback" in errors) == (130, False)
    assert not list(tmp_path.rglob("metropolis*.kernel"))


@on_linux
@pytest.mark.parametrize(("deaths", "kept"), [(1, "the others' best plan"), (2, "the starting plan")])
def test_a_worker_that_is_killed_loses_no_plan(deaths, kept):
    doomed = multiprocessing.Semaphore(deaths)

    def search(evaluator, stop, rng, start):
        if doomed.acquire(block=False):
            os.kill(os.getpid(), signal.SIGKILL)
        return evaluator.encode(best.plan)

    best = coopsched.solve("tobacco")
    with pytest.warns(RuntimeWarning, match=f"{deaths} of the 2 workers died, so this is {kept}"):
        found = coopsched.solve("tobacco", method=search, workers=2)
    assert (found.profit == best.profit, len(found.jobs)) == (deaths == 1, 10)


@needs("glpsol", "glpk-utils")
@needs("cbc", "coinor-cbc")
@pytest.mark.parametrize("method", ["milp", "thesis-milp"])
@pytest.mark.slow
def test_glpk_and_cbc_read_an_exported_model_rightly(method, tmp_path):
    path = tmp_path / "model.mps"
    profit = coopsched.solve(coopsched.generate(jobs=2), method=method, write_model=path).profit
    subprocess.run(["glpsol", "--freemps", path, "-o", tmp_path / "answer"], check=True, **PIPES)
    by_glpk = re.search(r"Objective:.*= (\S+)", (tmp_path / "answer").read_text())[1]
    by_cbc = re.search(r"Objective value: +(\S+)", subprocess.check_output(["cbc", path, "solve"], text=True))[1]
    assert [-float(by_glpk), -float(by_cbc)] == close([profit] * 2, 100)


@needs("glpsol", "glpk-utils")
def test_a_solvers_failure_or_time_limit_is_no_traceback():
    with pytest.raises(coopsched.InputError, match="Pyomo's name for it is 'glpk'"):
        coopsched.solve("tobacco", method="milp", solver="glpsol")
    found = coopsched.solve("tobacco", method="thesis-milp", solver="glpk", time_limit=1)
    assert (found.status, found.stopped_by) == ("feasible", "time_limit")


@on_linux
@needs("glpsol", "glpk-utils")
@pytest.mark.slow
def test_ctrl_c_ends_another_solver_too():
    def solvers():
        children = Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()
        lines = {child: Path(f"/proc/{child}/cmdline") for child in children}
        return [child for child, line in lines.items() if line.exists() and b"--write" in line.read_bytes()]

    line = [*COMMAND, "solve", "tobacco", "--method=thesis-milp", "--solver=glpk", "--quiet"]
    with subprocess.Popen(line, preexec_fn=with_default_ctrl_c, **PIPES) as process:
        while not (running := solvers()):
            time.sleep(0.2)
        time.sleep(0.2)
        process.send_signal(signal.SIGINT)
        output, errors = process.communicate()
    assert (process.returncode, "Traceback" in errors, "not proven" in output) == (130, False, True)
    status = Path(f"/proc/{running[0]}/status")
    assert not status.exists() or "zombie" in status.read_text()


@pytest.mark.parametrize(("program", "printed"), [("coopsched", "True\n"), ("mine.py", "False\n")])
def test_only_the_command_keeps_a_limit_on_file_sizes_from_cutting_off_bytecode(program, printed):
    code = "import resource as r, sys; r.setrlimit(r.RLIMIT_FSIZE, (9_000_000,) * 2); sys.dont_write_bytecode = False"
    line = f"{code}; sys.argv[0] = {program!r}; import coopsched; print(sys.dont_write_bytecode)"
    assert subprocess.check_output([sys.executable, "-c", line], text=True) == printed


def test_a_command_leaves_the_collector_as_it_found_it():
    before = gc.get_threshold(), gc.isenabled()
    coopsched.solve("template")
    assert (gc.get_threshold(), gc.isenabled()) == before


def test_a_process_that_the_command_spawns_keeps_its_collector(tmp_path):
    (tmp_path / "coopsched").write_text(
        "import gc, multiprocessing, coopsched\n"
        "print(gc.isenabled(), flush=True)\n"
        "if __name__ == '__main__':\n"
        "    multiprocessing.get_context('spawn').Process().start()\n"
    )
    assert subprocess.check_output([sys.executable, tmp_path / "coopsched"], text=True).split() == ["False", "True"]
