"""Reading the plain data of `to_dict()` back into a record's fields."""

from collections.abc import Mapping
from dataclasses import MISSING, fields
from typing import Any

from pydantic import ValidationError

from coopsched.evaluation.errors import InputError, quote
from coopsched.evaluation.instance.schema import FORMAT, FORMATS, other_format
from coopsched.evaluation.instance.validation import adapter_of

_ATTRIBUTES = {"yield": "yield_", "from": "from_"}


def stored_fields(record: Any, data: object, source: str, **read: object) -> dict[str, Any]:
    """Check stored data against a dataclass, and return the values of its fields.

    Unknown keys are passed over, so that a later release's files open. Missing ones are left to their defaults.
    `read` holds the fields that the caller has read itself.
    """
    if not isinstance(data, Mapping):
        raise InputError(f"{source}: must be an object, as to_dict() gives it, not {quote(data)}")
    if data.get("format", FORMAT) not in FORMATS:
        raise InputError(f"{source}: format: {other_format(data['format'])}")
    found = dict(read)
    faults = []
    for part in (part for part in fields(record) if part.metadata.get("stored", True) and part.name not in read):
        if part.name in data:
            kind: Any = part.type
            try:
                found[part.name] = adapter_of(kind).validate_python(_with_attributes(data[part.name]))
            except ValidationError as error:
                places = ((".".join(map(str, (part.name, *one["loc"]))), one["msg"]) for one in error.errors())
                faults += [f"{source}: {place.rstrip('_')}: {cause[0].lower()}{cause[1:]}" for place, cause in places]
        elif part.default is MISSING and part.default_factory is MISSING:
            faults.append(f"{source}: the key {part.name!r} is missing")
    if faults:
        raise InputError(*faults)
    return found


def _with_attributes(value: Any) -> Any:
    """Rename the keys in a list of records that are Python's own words, such as `yield`, to their attributes."""
    if not isinstance(value, list):
        return value
    return [
        {_ATTRIBUTES.get(key, key): entry for key, entry in row.items()} if isinstance(row, dict) else row
        for row in value
    ]
