"""Against a real scheduler and two workers on the loopback address."""

import asyncio
import json
import os
import socket
import subprocess
import sys
import time
from contextlib import ExitStack
from dataclasses import replace

import pytest
from distributed import Client, Security
from distributed.comm import connect

import coopsched
from coopsched import InputError
from coopsched.evaluation.work import WorkModel
from coopsched.solving import cluster, cluster_checks
from coopsched.studies import runs

pytestmark = pytest.mark.slow
SEASON = coopsched.generate(companies=3, jobs=9)
# Notes each run, and holds it while the file `gate` exists and enough have passed.
SEARCHER = """
import os, time
from pathlib import Path

def search(evaluator, stop, rng, start):
    folder = Path({folder!r})
    with open(folder / "begun", "a") as log:
        log.write(f"{{os.getpid()}} {{rng.integers(10**9)}}\\n")
    while (folder / "gate").exists() and len((folder / "begun").read_text().splitlines()) > 3:
        time.sleep(0.02)
    return start
"""


def wait_for(condition):
    deadline = time.monotonic() + 180
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def started(stack, *arguments, **options):
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    process = stack.enter_context(subprocess.Popen([sys.executable, "-m", *map(str, arguments)], **quiet | options))
    stack.callback(process.kill)
    return process


@pytest.fixture(scope="module")
def running_cluster(tmp_path_factory):
    """A scheduler, as a function that starts workers until two are alive, and gives the address."""
    folder = tmp_path_factory.mktemp("workers")
    local = ["--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]
    file = folder / "scheduler.json"
    workers = []
    with ExitStack() as stack:
        started(stack, "distributed.cli.dask_scheduler", *local, "--port=0", "--scheduler-file", file, cwd=folder)
        wait_for(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        address = json.loads(file.read_text())["address"]
        command = ["distributed.cli.dask_worker", address, *local, "--nthreads=1", "--no-nanny"]

        def with_two_workers():
            while sum(worker.poll() is None for worker in workers) < 2:
                workers.append(started(stack, *command, cwd=folder))
            with Client(address, set_as_default=False) as client:
                client.wait_for_workers(2, timeout=180)
            return address

        yield with_two_workers


@pytest.fixture
def scheduler(running_cluster):
    return running_cluster()


def study(stack, folder, scheduler):
    """The searcher's file is in a folder that the workers do not know."""
    (folder / "gated.py").write_text(SEARCHER.format(folder=str(folder)))
    options = ["--methods=gated:search", "--seeds=8", "--reference-time=0", f"--scheduler={scheduler}", "--out=study"]
    return started(stack, "coopsched", "gaps", "tobacco", *options, "--json", cwd=folder, stdout=subprocess.PIPE)


def begun(folder):
    return [line.split() for line in (folder / "begun").read_text().splitlines()] if (folder / "begun").exists() else []


def timeless(study):
    return [replace(row, seconds=0) for row in study.rows]


def test_workers_give_the_same_answers_as_a_serial_run(scheduler):
    options = {"methods": "anneal,genetic", "seeds": 2, "max_evaluations": 20_000}
    assert timeless(coopsched.gaps(SEASON, scheduler=scheduler, **options)) == timeless(
        coopsched.gaps(SEASON, **options)
    )
    options = {"max_evaluations": 50_000}
    assert coopsched.share(SEASON, scheduler=scheduler, **options).worths == coopsched.share(SEASON, **options).worths
    options |= {"fill": "heuristic"}
    there, here = (coopsched.game("template", **options | where) for where in ({"scheduler": scheduler}, {}))
    assert (there.payoffs == here.payoffs).all()


def test_a_killed_worker_loses_nothing(scheduler, tmp_path):
    (tmp_path / "gate").touch()
    with ExitStack() as stack:
        process = study(stack, tmp_path, scheduler)
        wait_for(lambda: len(begun(tmp_path)) > 3)
        victim, held = begun(tmp_path)[3]
        os.kill(int(victim), 9)
        (tmp_path / "gate").unlink()
        found = json.loads(process.communicate()[0])
    assert (len(found["rows"]), found["failed"]) == (8, 0)
    assert [run for _, run in begun(tmp_path)].count(held) == 2


def test_a_killed_study_repeats_no_finished_run(scheduler, tmp_path):
    (tmp_path / "gate").touch()
    with ExitStack() as stack:
        process = study(stack, tmp_path, scheduler)
        wait_for(lambda: len(list(tmp_path.glob("study/runs/*.json"))) >= 2 and len(begun(tmp_path)) > 3)
        process.kill()
        process.wait()
        saved = {path: path.stat().st_mtime_ns for path in tmp_path.glob("study/runs/*.json")}
        (tmp_path / "gate").unlink()
        found = json.loads(study(stack, tmp_path, scheduler).communicate()[0])
    assert (len(found["rows"]), found["failed"], found["reused"]) == (8, 0, len(saved))
    assert {path: path.stat().st_mtime_ns for path in saved} == saved


def test_a_local_cluster_gives_the_same_rows(monkeypatch):
    monkeypatch.setattr(runs, "WORK", WorkModel(starting_workers=0))
    options = {"methods": "anneal", "seeds": 4, "max_evaluations": 5000, "reference_time": 0}
    assert timeless(coopsched.gaps(SEASON, workers=2, **options)) == timeless(coopsched.gaps(SEASON, **options))
    here = os.getpid()

    def elsewhere(evaluator, stop, rng, start):
        assert os.getpid() != here
        return start

    assert not coopsched.gaps(SEASON, workers=2, **options | {"methods": [elsewhere]}).failed


@pytest.mark.parametrize("listens", [False, True])
def test_a_scheduler_that_does_not_answer_gives_a_clear_error(listens, monkeypatch):
    for module in (cluster, cluster_checks):
        monkeypatch.setattr(module, "CONNECT_SECONDS", 1)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        if listens:
            silent.listen()
        with pytest.raises(InputError, match="no answer within"):
            coopsched.gaps("tobacco", scheduler=f"tcp://127.0.0.1:{silent.getsockname()[1]}")


def test_a_run_that_kills_its_workers_fails_alone(monkeypatch):
    monkeypatch.setattr(runs, "WORK", WorkModel(starting_workers=0))
    here = os.getpid()

    def fatal(evaluator, stop, rng, start):
        assert os.getpid() != here
        os._exit(1)

    found = coopsched.gaps("tobacco", [fatal, "dispatch"], seeds=1, time_limit=5, reference_time=0, workers=2)
    assert [row.error for row in found.rows] == ["every worker that took this run died", None]


def test_a_study_ends_when_its_last_worker_has_gone(scheduler, tmp_path, monkeypatch):
    def run(instance, last):
        return os._exit(1) if last else 1

    monkeypatch.setattr(cluster_checks, "ABSENT_SECONDS", 0.5)
    monkeypatch.setattr(cluster_checks, "CHECK_SECONDS", 0.2)
    coopsched.sweep("tobacco", {"last": [False]}, run=run, scheduler=scheduler, out=tmp_path)
    with pytest.raises(InputError, match="has had no worker for"):
        coopsched.sweep("tobacco", {"last": [False, True]}, run=run, scheduler=scheduler, out=tmp_path)
    assert len(list(tmp_path.glob("runs/*.json"))) == 1


def test_other_versions_are_refused_on_connecting(scheduler, monkeypatch):
    monkeypatch.setattr(cluster_checks, "version", lambda _: "2020.1.0")
    with pytest.raises(InputError, match=r"its worker \S+ has distributed \S+, but this machine has 2020\.1\.0"):
        coopsched.gaps("tobacco", "dispatch", scheduler=scheduler)


async def connect_to(address, security):
    connection = await connect(address, timeout=2, **security.get_connection_args("client"))
    await connection.close()


def test_the_local_cluster_takes_no_client_without_its_key():
    with cluster.worker_pool(2, None) as pool:
        assert sorted(result for _, result in pool.run(abs, [-1, -2], lambda: None)) == [1, 2]
        address = pool.client.scheduler.address
        asyncio.run(connect_to(address, pool.client.security))
        for place, security in ((address.replace("tls:", "tcp:"), Security()), (address, Security.temporary())):
            with pytest.raises((OSError, RuntimeError)):
                asyncio.run(connect_to(place, security))
