"""The manual's examples. A `text` block holds lines that the blocks before it must print."""

import json
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

from coopsched.cli.main import app

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w+)(?: file=(\S+))?\n(.*?)^```", re.MULTILINE | re.DOTALL)


def printed_by(command, arguments):
    """Only the README's first command gets a process of its own, as each would load the kernels anew."""
    if command == "scripts/run":
        return subprocess.check_output([sys.executable, "-m", "coopsched", *arguments], text=True)
    done = CliRunner().invoke(app, arguments, catch_exceptions=False)
    assert (command, done.exit_code) == ("coopsched", 0), done.output
    return done.stdout


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(
            page, id=page.name, marks=() if page.stem in ("README", "planners", "format") else pytest.mark.slow
        )
        for page in PAGES
        if "```text" in page.read_text()
    ],
)
def test_the_examples_print_what_they_show(page, tmp_path, monkeypatch, capsys, request):
    if page.stem in ("planners", "researchers"):  # the tests of reports draw the same charts
        request.getfixturevalue("no_charts")
    monkeypatch.chdir(tmp_path)
    names = {}
    printed = ""
    for kind, file, body in BLOCK.findall(page.read_text()):
        if file:
            (tmp_path / file).write_text(body)
        elif kind == "python":
            exec(body, names)
            printed += capsys.readouterr().out
        elif kind == "sh":
            for command, *arguments in (shlex.split(line, comments=True) for line in body.splitlines()):
                printed += printed_by(command, arguments)
        elif kind == "text":
            assert [line for line in body.splitlines() if line not in printed] == []
            printed = ""


@pytest.mark.slow
def test_the_notebook_runs_from_a_searcher_to_the_equilibria(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "__main__"}
    for cell in json.loads((ROOT / "docs/paper.ipynb").read_text())["cells"]:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), names)
    table, study = names["table"], names["study"]
    assert (table.failed, study.failed, {row.reference_kind for row in table.rows}) == (0, 0, {"optimum"})
    gaps = {one.method: one.mean_gap for one in table.overall}
    assert gaps["tabu"] < gaps["rule"]
    assert capsys.readouterr().out.count("of 5 have a pure equilibrium") == 3


def test_links_lead_somewhere():
    links = [
        (page, target) for page in PAGES for target in re.findall(r"\]\(([^)#]+)", BLOCK.sub("", page.read_text()))
    ]
    assert [target for page, target in links if not (page.parent / target).exists()] == []
