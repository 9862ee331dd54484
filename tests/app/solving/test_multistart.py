"""Searches in forked processes."""

import subprocess
import sys

import pytest


@pytest.mark.skipif(sys.platform != "linux", reason="workers are forked only on Linux")
def test_forked_searches_end_with_a_killed_parent():
    script = """
import os, time, coopsched

def wait(evaluator, stop, rng, start):
    os.write(1, b"started\\n")
    time.sleep(120)

coopsched.solve("tobacco", method=wait, workers=2, time_limit=120)
"""
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as parent:
        assert [parent.stdout.readline() for _ in range(2)] == [b"started\n"] * 2
        parent.kill()
        assert parent.communicate(timeout=60)[0] == b""  # the pipe closes only once every worker has ended
