"""Set up .venv with the locked dependencies, unless it is up to date. Arguments name dependency groups.

With --oldest or --newest first, it sets up an environment for that Python of this machine, and prints its folder.
"""

import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
VENV = ROOT / ".venv"
SOURCES = ("app", "evaluation", "exact", "gametheory", "heuristics")


def call(*command: str | Path) -> None:
    # Standard output belongs to the command that follows, which may print JSON.
    subprocess.run(command, cwd=ROOT, check=True, stdout=sys.stderr)


def find_uv() -> str | Path:
    own = ROOT / ".uv" / "bin" / "uv"
    if found := shutil.which("uv"):
        return found
    if not own.exists():
        pin = next(line for line in (ROOT / "requirements.lock").read_text().splitlines() if line.startswith("uv=="))
        try:
            call(sys.executable, "-m", "venv", ROOT / ".uv")
            call(own.with_name("python"), "-m", "pip", "install", "--quiet", pin)
        except subprocess.CalledProcessError:  # Debian's Python may come without ensurepip
            call(sys.executable, "-m", "pip", "install", "--quiet", "--upgrade", "--target", ROOT / ".uv", pin)
    return own


def fingerprint() -> str:
    """The install links to the source files, so it goes stale when one is added, not when one is edited."""
    files = (path for top in SOURCES for path in (ROOT / top).rglob("*") if "__pycache__" not in path.parts)
    texts = [(ROOT / name).read_text() for name in ("pyproject.toml", "requirements.lock")]
    return hashlib.sha256("\n".join(texts + sorted(map(str, files))).encode()).hexdigest()


def pythons() -> dict[int, str]:
    """By minor version: those on the path and pyenv's, of the supported ones."""
    folders = [*os.get_exec_path(), *Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv")).glob("versions/*/bin")]
    found = {sys.version_info.minor: sys.executable}
    for path in (path for folder in folders for path in Path(folder).glob("python3.[1-9][0-9]")):
        minor = int(path.suffix[1:])
        # A pyenv shim exists for versions that it will not run.
        if minor >= 11 and minor not in found and not subprocess.run([path, "-V"], capture_output=True).returncode:
            found[minor] = str(path)
    return found


def prepare(groups: list[str], venv: Path = VENV, base: str = sys.executable) -> None:
    stamps = [venv / f"prepared-{group}" for group in ["run", *groups]]
    current = fingerprint()
    python = venv / "bin" / "python"
    linked = any((ROOT / "build").glob("__editable__*"))
    if python.exists() and linked and all(stamp.exists() and stamp.read_text() == current for stamp in stamps):
        return
    print(f"Setting up {venv.relative_to(ROOT)} ...", file=sys.stderr)
    if "PIP_INDEX_URL" in os.environ:
        os.environ.setdefault("UV_DEFAULT_INDEX", os.environ["PIP_INDEX_URL"])
    uv = find_uv()
    if not python.exists():
        shutil.rmtree(venv, ignore_errors=True)
        call(uv, "venv", "--quiet", "--python", base, venv)
    wanted = ["--editable", ".", "--reinstall-package", "coopsched", *(f"--group={group}" for group in groups)]
    call(uv, "pip", "install", "--quiet", "--python", python, "--constraint", "requirements.lock", *wanted)
    for stamp in stamps:
        stamp.write_text(current)


if __name__ == "__main__":
    try:
        if choose := {"--oldest": min, "--newest": max}.get("".join(sys.argv[1:2])):
            minor, base = choose(pythons().items())
            own = VENV if minor == sys.version_info.minor else ROOT / "build" / f"python3.{minor}"
            prepare(sys.argv[2:], own, base)
            print(own)
        else:
            prepare(sys.argv[1:])
    except subprocess.CalledProcessError as error:
        sys.exit(f"Setting up failed at: {' '.join(map(str, error.cmd))}")
