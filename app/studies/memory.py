"""The peak memory of one run. Only Linux can start the count anew."""

import re
from contextlib import suppress
from pathlib import Path


def reset_peak() -> bool:
    with suppress(OSError):
        return bool(Path("/proc/self/clear_refs").write_text("5"))
    return False


def peak_megabytes() -> float | None:
    with suppress(OSError):
        if match := re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text()):
            return int(match[1]) / 1024
    return None
