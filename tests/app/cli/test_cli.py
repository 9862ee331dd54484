import inspect
import itertools
import json
import re
import signal
import subprocess
import sys

import pytest
import typer
from typer.testing import CliRunner

import coopsched
from coopsched.cli.main import app
from coopsched.commands.running import LISTENER


def test_every_command_is_a_function_with_the_same_options():
    commands = typer.main.get_command(app).commands
    assert len(commands) == 16
    for name, command in commands.items():
        own = {option.name for option in command.params} - {"file", "settings", "json", "out", "force", "for_", "quiet"}
        assert own <= set(inspect.signature(getattr(coopsched, name)).parameters)


@pytest.mark.parametrize("name", ["", *typer.main.get_command(app).commands])
def test_help_names_what_an_option_takes_and_no_python_type(name):
    text = CliRunner().invoke(app, [*name.split(), "--help"]).stdout
    assert re.findall(r"<[\w\[\]]+>|TEXT|INTEGER|FLOAT", text) == []
    assert re.search(r"--json  " if name else "--version  ", text)


def test_compare_opens_with_the_answer(command_line):
    done = command_line("compare", "tobacco")
    assert done.stdout.startswith("Cooperating is worth 93.50 (4.2%)")
    assert "B pays A 137.15" in done.stdout


def test_json_is_all_that_is_printed_and_serves_as_a_plan(command_line, tmp_path):
    (tmp_path / "noisy.py").write_text(
        "def search(evaluator, stop, rng, start):\n    print('hello')\n    return start\n"
    )
    done = command_line("solve", "tobacco", "--regime=sequential", "--order=B", "--method=noisy:search", "--json")
    assert "hello" in done.stderr
    (tmp_path / "result.json").write_text(done.stdout)
    priced = json.loads(command_line("evaluate", "tobacco", "result.json", "--json").stdout)
    assert (priced["profits"], priced["order"]) == (json.loads(done.stdout)["profits"], ["B", "A"])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["compare", "nowhere.json"], "nowhere.json: no such file"),
        (["solve", "tobacco", "--method", "aneal"], "the nearest is 'anneal'"),
        (["solve", "tobacco", "--order", "A,Z"], "unknown company 'Z'"),
        (["share", "tobacco", "--time-limit", "-1"], "time_limit"),
        (["sweep", "tobacco", "--vary", "lines.Sub.cost=1,2"], "unknown line 'Sub'"),
        (["compare", "tobacco", "--set", "price=cheap"], "the setting price: must be a number"),
    ],
)
def test_bad_input_exits_with_2(arguments, cause, command_line):
    done = command_line(*arguments, "--json")
    assert (done.returncode, done.stdout) == (2, "")
    assert cause in done.stderr


def test_a_report_never_replaces_the_plan_that_it_prices(command_line, no_charts, tmp_path):
    coopsched.write_report(coopsched.solve("tobacco"), tmp_path)
    done = command_line("evaluate", "tobacco", tmp_path / "plan.csv", "--out", tmp_path)
    assert (done.returncode, "never overwritten" in done.stderr) == (2, True)


@pytest.mark.parametrize("command", ["verify", "game", "share", "pareto"])
@pytest.mark.slow
def test_ctrl_c_gives_the_best_answer_so_far(command, command_line):
    coopsched.generate("season.json", companies=3, jobs=30)
    reports = itertools.count(1)

    def press_at_the_third_report(*_):
        if next(reports) == 3:
            signal.raise_signal(signal.SIGINT)

    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    token = LISTENER.set(press_at_the_third_report)
    try:
        done = command_line(command, "season.json", "--time-limit=3000", "--json", "--quiet")
    finally:
        LISTENER.reset(token)
        signal.signal(signal.SIGINT, handler)
    assert (done.returncode, json.loads(done.stdout)["format"]) == (130, 2)


@pytest.mark.slow
def test_a_process_shows_progress_and_answers_ctrl_c(tmp_path):
    coopsched.generate(tmp_path / "season.json", companies=3, jobs=30)
    often = "from coopsched.cli import main, progress as p; p.QUIET_SECONDS = p.LOG_SECONDS = 0.3; main.main()"
    line = [sys.executable, "-c", often, "compare", tmp_path / "season.json", "--time-limit=3000", "--json"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(line, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL), **pipes) as process:
        while re.search("loading|compiling", process.stderr.readline()):
            pass
        process.send_signal(signal.SIGINT)
        output, errors = process.communicate()
    assert process.returncode == 130, errors
    assert json.loads(output)["format"] == 2


def test_the_report_tells_what_reading_skipped(command_line, no_charts, tmp_path):
    (tmp_path / "lots.csv").write_text("name,company,tonnes,# needed by\n1,A,8,3\nTotal,,8\n")
    done = command_line("solve", "lots.csv", "--set=price=2", "--out=.", "--json", "--quiet")
    assert (done.stderr, json.loads(done.stdout)["profit"]) == ("", 16)
    for output in ((tmp_path / "report.html").read_text(), done.stdout):
        assert all(words in output for words in ("needed by", "row of totals"))
