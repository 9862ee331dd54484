import gc
import subprocess
import sys

import pytest

QUICK_SEEDS = 1


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """The quick tier keeps each seeded test's first seed."""
    for item in items:
        if hasattr(item, "callspec") and item.callspec.params.get("seed", 0) >= QUICK_SEEDS:
            item.add_marker(pytest.mark.slow)


def pytest_collection_finish():
    """The libraries and the collected tests stay to the end, and each full collection would go through them."""
    gc.freeze()


@pytest.fixture
def no_charts(monkeypatch):
    """Write reports without their charts, which take most of the time."""
    monkeypatch.setattr("coopsched.commands.write_report._images", lambda document: {})


@pytest.fixture
def command_line(monkeypatch, capsys, tmp_path):
    """A function that runs the command in this process, in `tmp_path`, and returns its status and output."""
    from coopsched.cli import main

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["coopsched", *map(str, arguments)])
        with pytest.raises(SystemExit) as ending:
            main.main()
        return subprocess.CompletedProcess(arguments, ending.value.code, *capsys.readouterr())

    for name in ("imports_done", "watch_for_interrupts"):  # these change the process for good
        monkeypatch.setattr(main, name, lambda: None)
    monkeypatch.chdir(tmp_path)
    return run
