"""The manual's examples. A `text` block holds lines that the blocks before it must print."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import coopsched

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w+)(?: file=(\S+))?\n(.*?)^```", re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("page", [page for page in PAGES if "```text" in page.read_text()], ids=lambda page: page.name)
def test_the_examples_print_what_they_show(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    names, printed = {}, ""
    for kind, file, body in BLOCK.findall(page.read_text()):
        if file:
            (tmp_path / file).write_text(body)
        elif kind == "python":
            exec(body, names)
            printed += capsys.readouterr().out
        elif kind == "sh":
            for command, *arguments in (shlex.split(line, comments=True) for line in body.splitlines()):
                assert command in ("coopsched", "scripts/run")
                printed += subprocess.check_output([sys.executable, "-m", "coopsched", *arguments], text=True)
        elif kind == "text":
            assert [line for line in body.splitlines() if line not in printed] == []
            printed = ""


def test_links_lead_somewhere():
    links = [
        (page, target) for page in PAGES for target in re.findall(r"\]\(([^)#]+)", BLOCK.sub("", page.read_text()))
    ]
    assert [target for page, target in links if not (page.parent / target).exists()] == []


def test_the_reference_names_the_whole_public_interface():
    text = (ROOT / "docs/reference.md").read_text()
    assert [name for name in coopsched.__all__ if not re.search(rf"`{name}\b", text)] == []
