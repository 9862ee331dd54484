"""What tables must state, since the money depends on it, and the names in them that may be slips."""

from collections.abc import Iterator
from typing import NamedTuple

from coopsched.evaluation.errors import quote
from coopsched.evaluation.instance.validation import Data, KeyPath
from coopsched.files.tables.names import likely_the_same, longer_forms

MOST_COMPANIES = 300  # that are compared in pairs; more are past the limit anyway


class Slip(NamedTuple):
    """A name that may not be meant as it stands."""

    path: KeyPath
    names: tuple[str, ...]
    """The names in doubt. If one of them stands in quotes, it is meant."""
    cause: str


def unstated(data: Data) -> Iterator[tuple[KeyPath, str]]:
    """Each value that is left to a default which nobody would mean by silence, with the cause."""
    jobs = data["jobs"]
    lines = data["lines"]
    for key, needing in (("price", "every job"), ("penalty", "every job with a due time")):
        lacking = [at for at, job in enumerate(jobs) if key not in job and (key == "price" or "due" in job)]
        if lacking and key not in data:
            path: KeyPath = ("jobs", lacking[0], key) if any(key in job for job in jobs) else (key,)
            yield path, f"{needing} needs a {key}; give the setting {key}, as in --set {key}=50, or 0 if there is none"
    by_speed = any("duration" not in job for job in jobs)
    for key in ("cost", "speed") if by_speed else ("cost",):
        if any(line.get(key) is not None for line in lines):
            advice = "; write 0 if it costs nothing" if key == "cost" else ""
            for at in (at for at, line in enumerate(lines) if line.get(key) is None):
                yield ("lines", at, key), f"other lines have a {key}, so this one needs one too{advice}"


def slips(data: Data) -> Iterator[Slip]:
    """Companies, families and sites that may be others, spelt differently."""
    companies, families = (_first_rows(data["jobs"], key) for key in ("company", "family"))
    owners = _first_rows(data["lines"], "owner")
    listed = data["companies"] if isinstance(data.get("companies"), list) else []
    without_line = [name for name in companies if name not in owners][:MOST_COMPANIES]
    pairs = [*likely_the_same([*owners, *companies]), *longer_forms(without_line, list(owners)[:MOST_COMPANIES])]
    for name, other in pairs:
        if name in companies and not (name in listed and other in listed):
            yield Slip(("jobs", companies[name], "company"), (name, other), _alike("company", name, other))
    yield from _family_slips(data, families)
    yield from _site_slips(data)


def families_in_setups(data: Data) -> dict[str, KeyPath]:
    """Each family that the setups of the instance or of a line name, with the first entry that does."""
    found: dict[str, KeyPath] = {}
    holders: list[tuple[KeyPath, Data]] = [
        ((), data),
        *((("lines", at), line) for at, line in enumerate(data["lines"])),
    ]
    for path, holder in holders:
        for name in holder.get("initial_setups", ()):
            found.setdefault(name, (*path, "initial_setups", name))
        for before, row in holder.get("setups", {}).items():
            for after in row:
                if before not in found or after not in found:
                    found.setdefault(before, (*path, "setups", before, after))
                    found.setdefault(after, (*path, "setups", before, after))
    return found


def sites_in_transport(data: Data) -> dict[str, KeyPath]:
    """Each site that a line's transport names, with one entry that does."""
    lines = enumerate(data["lines"])
    return {site: ("lines", at, "transport", site) for at, line in lines for site in line.get("transport", ())}


def _site_slips(data: Data) -> Iterator[Slip]:
    """Yield the sites that are spelt much like another, or that no job has. An idle company may keep its entries."""
    named = sites_in_transport(data)
    used = _first_rows([{"site": job.get("site", job.get("company"))} for job in data["jobs"]], "site")
    lacking = [site for site in used if site not in named]
    for name, other in likely_the_same([*named, *lacking]):
        if name not in named and other in named and "site" in data["jobs"][used[name]]:
            yield Slip(("jobs", used[name], "site"), (name, other), _alike("site", name, other))
    idle = _first_rows(data["lines"], "owner").keys() - _first_rows(data["jobs"], "company").keys()
    for name in (name for name in named if name not in used and name not in idle):
        yield Slip(named[name], (name,), f"no job is at the site {quote(name)}; mend its spelling, or delete it")


def _family_slips(data: Data, of_jobs: dict[str, int]) -> Iterator[Slip]:
    """Yield the families that are spelt much like another, or that no job has while a job's family lacks an entry."""
    used: dict[str, KeyPath] = {name: ("jobs", at, "family") for name, at in of_jobs.items()}
    for name, at in _first_rows(data["lines"], "last_family").items():
        used.setdefault(name, ("lines", at, "last_family"))
    curves: dict[str, KeyPath] = {name: ("family_yields", name, 0, "family") for name in data.get("family_yields", ())}
    setups = families_in_setups(data)
    places = curves | setups | used
    for name, other in likely_the_same([*used, *curves, *setups]):
        if other in used:
            yield Slip(places[name], (name, other), _alike("family", name, other))
    for named in (curves, setups):
        if lacking := [name for name in of_jobs if name not in named]:
            for name in (name for name in named if name not in used):
                cause = f"no job has the family {quote(name)}, and {quote(lacking[0])} has no entry here"
                yield Slip(named[name], (name,), f"{cause}; mend its spelling, or delete it")


def _alike(kind: str, name: str, other: str) -> str:
    return f"the {kind} {quote(name)} is much like {quote(other)}; if they are one, spell them alike"


def _first_rows(records: list[Data], key: str) -> dict[str, int]:
    """Each name in a column, with the first record that has it."""
    rows: dict[str, int] = {}
    for at, record in enumerate(records):
        if isinstance(name := record.get(key), str):
            rows.setdefault(name, at)
    return rows
