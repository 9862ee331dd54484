"""No command replaces a file that it did not write, or that was edited since."""

import os
import shutil
from pathlib import Path

import pytest
from made_files import one_line_season
from typer.testing import CliRunner

import coopsched
from coopsched import InputError, Job
from coopsched.cli.main import app
from coopsched.files.text import input_paths
from coopsched.files.written import write_files

pytestmark = pytest.mark.filterwarnings("ignore::coopsched.InputWarning")


def test_a_reports_folder_changes_as_a_whole_or_not_at_all(tmp_path, monkeypatch):
    def files():
        return {path.name: path.read_bytes() for path in tmp_path.iterdir()}

    def held_open(source, target, replace=Path.replace):
        if "plan.csv" in (source.name, Path(target).name):
            raise PermissionError(13, os.strerror(13))
        return replace(source, target)

    coopsched.write_report(
        coopsched.solve(one_line_season(Job("a", "Hill", duration=1), Job("b", "Hill", duration=1, salvage=99))),
        tmp_path,
    )
    (tmp_path / "mine.csv").write_text("a file of the user's own")
    before, other = files(), coopsched.solve("template")
    with monkeypatch.context() as patch, pytest.raises(InputError, match=r"plan.csv: cannot be written"):  # noqa: PT012
        patch.setattr(Path, "replace", held_open)
        coopsched.write_report(other, tmp_path)
    assert files() == before
    coopsched.write_report(coopsched.solve(one_line_season()), tmp_path)
    assert before.keys() - files().keys() == {"declined.csv"}


def test_an_input_is_never_overwritten_and_nothing_is_half_written(tmp_path):
    coopsched.convert("tobacco", f"{tmp_path}/")
    with pytest.raises(InputError, match="never overwritten"):
        coopsched.convert(tmp_path, f"{tmp_path}/")
    (tmp_path / "out/yield.csv").mkdir(parents=True)
    with pytest.raises(InputError, match="it is a folder"):
        coopsched.convert("tobacco", f"{tmp_path}/out/")
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["yield.csv"]


@pytest.mark.parametrize("name", ["jobs.csv", "jobs.tab", "jobs"])
def test_no_table_of_a_folder_is_overwritten(name, tmp_path):
    (tmp_path / name).write_text("name,company,duration\na,A,4\n")
    with pytest.raises(InputError, match="never overwritten"):
        write_files({tmp_path / name: ""}, input_paths(tmp_path))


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


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    """A folder with a report. Drawing one is slow, so the tests take copies of it."""
    written = tmp_path_factory.mktemp("report")
    coopsched.write_report(coopsched.solve("tobacco"), written)
    return written


@pytest.mark.parametrize("name", ["plan.csv", "bills.csv", "report.html"])
def test_a_report_keeps_what_the_user_wrote(name, report, tmp_path):
    result = coopsched.solve("template")
    shutil.copytree(report, tmp_path, dirs_exist_ok=True)
    (tmp_path / name).write_text("mine")
    before = contents(tmp_path)
    with pytest.raises(InputError, match=f"{name}: this file was not written by coopsched"):
        coopsched.write_report(result, tmp_path)
    assert contents(tmp_path) == before
    coopsched.write_report(result, tmp_path, force=True)
    assert (tmp_path / name).read_text() != "mine"


def test_a_report_that_was_moved_is_still_ours(report, tmp_path):
    shutil.copytree(report, tmp_path, dirs_exist_ok=True)
    before = contents(tmp_path)
    coopsched.write_report(coopsched.solve("template"), tmp_path)
    assert contents(tmp_path) != before


def test_the_command_line_refuses_before_it_solves(tmp_path):
    (tmp_path / "plan.csv").write_text("mine")
    line = ["solve", "template", "--out", str(tmp_path)]
    refused = CliRunner().invoke(app, line)
    assert isinstance(refused.exception, InputError)
    assert (refused.stdout, "--force" in str(refused.exception)) == ("", True)
    assert CliRunner().invoke(app, [*line, "--force"]).exit_code == 0
    assert (tmp_path / "plan.csv").read_text() != "mine"
