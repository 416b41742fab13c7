"""The fields of the cluster form, and the cluster's table that their texts make."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from engine.common.errors import InputError
from engine.common.schema import Data
from engine.project.locations import value_at, with_value

Place = tuple[str, ...]


@dataclass(frozen=True)
class Field:
    title: str
    example: str = ""
    kind: Literal["text", "count", "size", "time", "file"] = "text"
    if_empty: str = ""  # the refusal, for a field that is required


SCHEDULER: dict[Place, Field] = {
    ("address",): Field(
        "Address", "tcp://head-node:8786", if_empty="Give the address that the scheduler printed when it started."
    )
}
QUEUE: dict[Place, Field] = {
    ("jobqueue", "queue"): Field("Queue", "The default queue"),
    ("queue_jobs",): Field("Jobs", "How many to keep in the queue; 1 if empty", "count"),
    ("jobqueue", "cores"): Field(
        "Cores in each job", "One run for each, such as 4", "count", "Give a number, such as 4."
    ),
    ("jobqueue", "memory"): Field("Memory of each job", "Such as 8GB", "size", "Give an amount, such as 8GB."),
    ("jobqueue", "walltime"): Field("Time of each job", "Longer than one run; 30 minutes if empty", "time"),
    ("jobqueue", "python"): Field("Workers' Python", "The path of one that has Sigmavine installed"),
}
LIMIT: dict[Place, Field] = {
    ("max_runs",): Field("Most runs at once", "No limit; or your number of solver licences", "count")
}
TLS: dict[Place, Field] = {
    ("ca_file",): Field("Authority's certificate", "For an encrypted connection", "file"),
    ("certificate",): Field("Your certificate", kind="file"),
    ("key",): Field("Your private key", kind="file"),
}
FIELDS = SCHEDULER | QUEUE | LIMIT | TLS


def unused_fields(queue_system: str | None) -> dict[Place, Field]:
    return SCHEDULER if queue_system else QUEUE


def texts_of(table: Data) -> dict[Place, str]:
    return {place: str(value_at(table, place, "")) for place in FIELDS}


def table_of(old: Data, queue_system: str | None, texts: Mapping[Place, str]) -> Data:
    """`old` with what was typed. Other keys, and values that were not changed, stay. Raises InputError."""
    table = {key: value for key, value in old.items() if key != "jobqueue" or isinstance(value, dict)}
    table, before = with_value(table, ("queue_system",), queue_system), texts_of(old)
    for place, field in FIELDS.items():
        is_used = place not in unused_fields(queue_system)
        text = texts[place].strip() if is_used else ""
        if is_used and not text and field.if_empty:
            raise InputError(field.if_empty, *place)
        if text != before[place]:
            table = with_value(table, place, _value(place, text, queue_system) if text else None)
    return {key: value for key, value in table.items() if value != {}}


def _value(place: Place, text: str, queue_system: str | None) -> int | str:
    kind = FIELDS[place].kind
    if kind == "count":
        if not re.fullmatch(r"0*[1-9][0-9]{0,8}", text):
            raise InputError("Give a whole number, 1 or more.", *place)
        return int(text)
    if kind == "size" and not re.fullmatch(r"(?i)[0-9]+(\.[0-9]+)? *[kmgt]i?b?", text):  # Dask takes 8 for 8 bytes
        raise InputError("Give the amount with its unit, such as 8GB or 500MB.", *place)
    if kind == "time":
        # Shorter forms differ between the systems: 12:00 is hours to LSF, and minutes to SLURM and PBS.
        form, pattern = ("12:00", r"\d+:\d\d") if queue_system == "lsf" else ("12:00:00", r"(\d+[-:])?\d+:\d\d:\d\d")
        if not re.fullmatch(pattern, text):
            raise InputError(f"Write it like {form}, which is twelve hours.", *place)
    return text
