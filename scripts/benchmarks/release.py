"""This checkout beside the last release, turn by turn on the same core. All parts take about a quarter of an hour."""

import io
import json
import os
import shutil
import statistics
import subprocess
import sys
import tarfile
import tempfile
from functools import cache
from pathlib import Path

from common import ALL_CORES, command, main, process, row
from instances import MADE, ROOT, season

import coopsched

RELEASE = "ab040b7"  # it runs only under Python 3.11
SLOWER = 1.05  # the most that is allowed
TURNS = 41


@cache
def builds() -> tuple[dict[str, str], dict[str, str]]:
    """The environments in which Python imports this checkout, and the release."""
    folder = MADE / RELEASE
    shutil.rmtree(folder, ignore_errors=True)
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True, check=False)
    if archive.returncode:
        sys.exit(f"The release, commit {RELEASE}, is not in this clone. Try: git fetch --unshallow")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder / "files", filter="data")
    (folder / "files" / "app").rename(folder / "coopsched")
    for name in ("evaluation", "exact", "gametheory", "heuristics"):
        (folder / "files" / name).rename(folder / "coopsched" / name)
    return {}, {"PYTHONPATH": str(folder)}


def side_by_side(what: str, kind: str, instance: Path) -> None:
    """The median ratio over many turns: the machine's speed drifts, but little within a turn."""
    line = [sys.executable, str(Path(__file__).with_name("timed.py")), kind, str(instance)]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    children = [subprocess.Popen(line, env=os.environ | build, **pipes) for build in builds()]
    times: list[list[float]] = [[], []]
    for _ in range(TURNS):
        for child, own in zip(children, times, strict=True):
            print(file=child.stdin, flush=True)
            own.append(json.loads(child.stdout.readline()))
    for child in children:
        child.communicate()
    ratio = statistics.median(ours / theirs for ours, theirs in zip(*times, strict=True))
    measured = f"{ratio:.2f}, at {1000 * statistics.median(times[0]):,.1f} ms"
    row(what, f"{SLOWER} times the release's time", measured, ratio <= SLOWER)


def evaluator() -> None:
    for size in ("5x20", "20x50"):
        side_by_side(f"the evaluator, 1,000 chromosomes of {size}", "evaluator", season(size))


def seasons() -> None:
    path = MADE / "threshing.json"
    coopsched.example("threshing", path)
    side_by_side("the evaluator, 1,000 chromosomes of `threshing`", "evaluator", path)
    side_by_side("a million moves on `threshing`", "annealer", path)


def annealer() -> None:
    for size in ("5x20", "20x50"):
        side_by_side(f"a million moves on {size}", "annealer", season(size))
    data = json.loads(season("5x20").read_text())
    data["jobs"] = [job | {"company": "C1"} for job in data["jobs"]]
    for name, count in (("one line", 1), ("four like lines", 4)):
        path = MADE / f"lines-{count}.json"
        path.write_text(json.dumps(data | {"lines": [{"name": f"L{at}"} for at in range(count)]}))
        side_by_side(f"a million moves on 100 jobs and {name}", "annealer", path)


def dp() -> None:
    side_by_side("`dp` on 2x10", "dp", season("2x10"))


def commands() -> None:
    """At equal time. Profits are the joint plan's, and a gap is the certified one."""
    threshing = MADE / "threshing-6x50.json"
    coopsched.generate(threshing, kind="threshing", companies=6, jobs=50, seed=1)
    for path in (season("10x20"), season("20x50"), threshing):
        for name in ("solve", "verify", "compare", "game"):
            answers = (command(name, path, "--time-limit", 10, **build).answer for build in builds())
            ours, theirs = (one.get("joint") or one.get("best") or one for one in answers)
            lead = ours["profit"] / theirs["profit"] - 1
            gaps = f"; a gap of {ours['gap']:.2%} against {theirs['gap']:.2%}" if ours["gap"] and theirs["gap"] else ""
            row(f"`{name}` on {path.stem}, 10 s", "the release's profit", f"{lead:+.2%}{gaps}", lead > -0.0005)
    many = coopsched.generate(companies=50, jobs=5, seed=1)
    lead = coopsched.game(many).joint.profit / coopsched.solve(many, time_limit=60).profit - 1
    row("`game`'s joint plan on 50x5, 60 s", "within 0.1% of `solve`'s", f"{lead:+.2%}", lead > -0.001)


def compiling() -> None:
    """On all cores, with an empty cache."""
    if ALL_CORES:
        os.sched_setaffinity(0, ALL_CORES)
    for arguments, most in (("compare tobacco", 1), ("compare threshing --time-limit 5", 0.5)):
        times: list[list[float]] = [[], []]
        for _ in range(2):
            for build, own in zip(builds(), times, strict=True):
                with tempfile.TemporaryDirectory() as empty:
                    line = [sys.executable, "-m", "coopsched", *arguments.split(), "--json", "--quiet"]
                    own.append(process(line, NUMBA_CACHE_DIR=empty, **build).seconds)
        ours, theirs = map(min, times)
        measured = f"{ours / theirs:.2f}: {ours:.1f} s against {theirs:.1f} s"
        row(f"the first `{arguments}`", f"{most} times the release's time", measured, ours <= most * theirs)


if __name__ == "__main__":
    main(evaluator, annealer, seasons, dp, commands, compiling)
