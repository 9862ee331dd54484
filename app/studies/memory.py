"""The peak memory of this process during one run. Only Linux can start that count anew."""

import re
from contextlib import suppress
from pathlib import Path


def reset_peak() -> bool:
    """Start the count of the process's peak memory anew, and return whether that worked."""
    with suppress(OSError):
        return bool(Path("/proc/self/clear_refs").write_text("5"))
    return False


def peak_megabytes() -> float | None:
    """Return the process's peak memory since `reset_peak`, or None where the system does not tell it."""
    with suppress(OSError):
        if match := re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text()):
            return int(match[1]) / 1024
    return None
