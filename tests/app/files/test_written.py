"""No command replaces a file that it did not write, or that was edited since."""

import subprocess
import sys

import pytest

import coopsched
from coopsched import InputError

WRITERS = {
    "example": lambda path, **more: coopsched.example("template", path, **more),
    "convert": lambda path, **more: coopsched.convert("tobacco", path, **more),
    "generate": lambda path, **more: coopsched.generate(out=path, **more),
    "freeze": lambda path, **more: coopsched.freeze("tobacco", coopsched.solve("tobacco"), path, now=5, **more),
}


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize("command", WRITERS)
@pytest.mark.parametrize(
    ("form", "file"), [("season.xlsx", "season.xlsx"), ("season.json", "season.json"), ("season/", "season/jobs.csv")]
)
def test_an_edited_file_is_replaced_only_by_force(command, form, file, tmp_path):
    write, target = WRITERS[command], f"{tmp_path}/{form}"
    coopsched.example("threshing", target)
    write(target)
    with (tmp_path / file).open("ab") as edited:
        edited.write(b"\n")
    before = contents(tmp_path)
    with pytest.raises(InputError, match=f"{file}: .* was edited since; .* --force"):
        write(target)
    assert contents(tmp_path) == before
    write(target, force=True)
    assert contents(tmp_path) != before


@pytest.mark.parametrize("name", ["plan.csv", "bills.csv", "report.html"])
def test_a_report_keeps_what_the_user_wrote(name, tmp_path):
    result = coopsched.solve("template")
    coopsched.write_report(coopsched.solve("tobacco"), tmp_path)
    coopsched.write_report(result, tmp_path)
    (tmp_path / name).write_text("mine")
    before = contents(tmp_path)
    with pytest.raises(InputError, match=f"{name}: this file was not written by coopsched"):
        coopsched.write_report(result, tmp_path)
    assert contents(tmp_path) == before
    coopsched.write_report(result, tmp_path, force=True)
    assert (tmp_path / name).read_text() != "mine"


def test_a_report_that_was_moved_is_still_ours(tmp_path):
    coopsched.write_report(coopsched.solve("tobacco"), tmp_path / "first")
    (tmp_path / "first").rename(tmp_path / "second")
    before = contents(tmp_path)
    coopsched.write_report(coopsched.solve("template"), tmp_path / "second")
    assert contents(tmp_path) != before


def test_the_command_line_refuses_before_it_solves(tmp_path):
    (tmp_path / "plan.csv").write_text("mine")
    line = [sys.executable, "-m", "coopsched", "solve", "tobacco", "--out", "."]
    refused = subprocess.run(line, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert (refused.returncode, refused.stdout, "--force" in refused.stderr) == (2, "", True)
    subprocess.run([*line, "--force"], cwd=tmp_path, capture_output=True, check=True)
    assert (tmp_path / "plan.csv").read_text() != "mine"
