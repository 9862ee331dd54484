"""Writing files: whole or not at all, and never over one that is not ours as we left it.

A report's page lists the checksums of its files. Those of any other file are kept in the user's cache folder.
"""

import hashlib
import os
import re
import uuid
from collections.abc import Iterable, Mapping
from contextlib import ExitStack, suppress
from pathlib import Path
from zlib import crc32

import platformdirs

from coopsched.evaluation.errors import InputError

REPORT = "report.html"
_LISTING = b"<!-- beside this page:"


def listed_in_report(files: Mapping[str, bytes]) -> bytes:
    """A report's page, with the checksums of its files and of itself at its end."""
    page = files[REPORT] + b"\n"
    listed = " ".join(f"{name}:{crc32(page if name == REPORT else content)}" for name, content in files.items())
    return page + _LISTING + f" {listed} -->\n".encode()


def files_of_report(folder: Path) -> dict[str, bool]:
    """The files of a folder's last report that are still there, and whether each is as it was written."""
    try:
        page, found, listing = (folder / REPORT).read_bytes().rpartition(_LISTING)
    except OSError:
        return {}
    if not found:
        return {}
    checksums = dict(re.findall(r" (\w+\.\w+):(\d+)", listing.decode(errors="replace")))
    unedited = {REPORT: listing.rstrip().endswith(b"-->") and checksums.pop(REPORT, None) in (None, str(crc32(page)))}
    for name, checksum in checksums.items():
        with suppress(OSError):
            unedited[name] = str(crc32((folder / name).read_bytes())) == checksum
    return unedited


def _record_of(path: Path) -> Path:
    name = hashlib.sha256(os.fsencode(os.path.realpath(path))).hexdigest()[:32]
    return Path(platformdirs.user_cache_dir(), "coopsched", "written", name)


def _digest(content: bytes) -> bytes:
    return hashlib.sha256(content).digest()


def _is_ours(path: Path, new: bytes | None) -> bool:
    """Whether nothing is lost with a file: it is empty, or the same as the new one, or as we wrote it."""
    with suppress(OSError):
        content = path.read_bytes() if path.is_file() else b"?"
        return content in (b"", new) or _record_of(path).read_bytes() == _digest(content)
    return False


def refuse_inputs(outputs: Iterable[Path], inputs: Iterable[Path]) -> None:
    """Raise InputError if an output is one of the input files."""
    kept = [path for path in inputs if os.path.exists(path)]
    for output in outputs:
        if os.path.exists(output) and any(output.samefile(path) for path in kept):
            raise InputError(f"{output}: this is an input, and is never overwritten; choose another place")


def refuse_losses(contents: Mapping[Path, bytes | None]) -> None:
    """Refuse to replace a file that the user made or edited. None stands for content that is not known yet."""
    present = [path for path in contents if os.path.exists(path) and not os.path.isdir(path)]
    reports = {folder: files_of_report(folder) for folder in {path.parent for path in present}}
    unlisted = [path for path in present if not reports[path.parent].get(path.name)]
    if lost := [path for path in unlisted if not _is_ours(path, contents[path])]:
        cause = "this file was not written by coopsched, or was edited since; choose another place, or add --force"
        raise InputError(*(f"{path}: {cause} to replace it" for path in lost))


def write_files(
    contents: Mapping[Path, str | bytes],
    inputs: Iterable[Path] = (),
    outdated: Iterable[Path] = (),
    force: bool = False,
) -> None:
    """Write all files and delete the `outdated` ones, or else change nothing. Not even `force` replaces an input."""
    encoded = {path: content.encode() if isinstance(content, str) else content for path, content in contents.items()}
    refuse_inputs(encoded, inputs)
    if not force:
        refuse_losses(encoded)
    replace_files(encoded, outdated)
    if not any(path.name == REPORT for path in encoded):
        with suppress(OSError):  # without its record, a file only needs --force the next time
            for path, content in encoded.items():
                record = _record_of(path)
                record.parent.mkdir(parents=True, exist_ok=True)
                record.write_bytes(_digest(content))


def replace_files(contents: Mapping[Path, bytes], outdated: Iterable[Path] = ()) -> None:
    """Write files in one step, whatever stood there."""
    drafts: dict[Path, Path] = {}
    try:
        with ExitStack() as undo:
            for path, content in contents.items():
                if path.is_dir():
                    raise InputError(f"{path}: cannot be written: it is a folder")
                path.parent.mkdir(parents=True, exist_ok=True)
                drafts[path] = path.with_name(f".{uuid.uuid4().hex}.part")
                drafts[path].write_bytes(content)
            changed = [*contents, *outdated]
            old = []
            for path in changed:
                if len(changed) > 1 and os.path.lexists(path):
                    old.append(path.replace(path.with_name(f".{uuid.uuid4().hex}.{path.name}")))
                    undo.callback(old[-1].replace, path)
                if path in drafts:
                    drafts[path].replace(path)
                    undo.callback(path.unlink)
            undo.pop_all()
        drafts |= {one: one for one in old}
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from None
    finally:
        for draft in drafts.values():
            with suppress(OSError):
                draft.unlink()
