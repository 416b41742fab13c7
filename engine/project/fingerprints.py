"""Short digests of what a result depends on, by content and not by path."""

import hashlib
import json
from pathlib import Path
from typing import Any

from engine import inputs
from engine.common.files import project_path
from engine.common.schema import Data
from engine.project.belongings import file_references
from engine.project.locations import value_at, with_value

_QUESTION = ("constants", "inputs", "fields", "dependence", "model", "outputs")
_WORDING = ("unit", "description", "possible")
_PATIENCE = ("timeout", "retries", "keep_runs")


def digest(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True, default=str).encode()).hexdigest()[:20]


def basis_of(data: Data) -> str:
    """The inputs and the model as the project file states them, without wording and file names."""
    for location in file_references(data):
        data = with_value(data, location, "")
    data = inputs.with_stated_orders(data)
    question = {key: data[key] for key in _QUESTION if data.get(key)}
    for key in question.keys() & {"inputs", "fields", "outputs"}:
        question[key] = [_without(entry, _WORDING) for entry in question[key]]
    if "model" in question:
        question["model"] = _without(question["model"], _PATIENCE)
    return digest(_as_floats(question))


def input_files_digest(data: Data, folder: Path) -> str:
    """Of the files that the input model reads, such as a field's points."""
    contents = []
    for location in inputs.file_references(data):
        try:
            with project_path(folder, value_at(data, location)).open("rb") as file:
                contents.append(hashlib.file_digest(file, "sha256").hexdigest())
        except OSError:
            contents.append("")
    return digest(contents, value_at(data, ("data", "reading")) if contents else None)


def _without(table: Data, keys: tuple[str, ...]) -> Data:
    return {key: value for key, value in table.items() if key not in keys}


def _as_floats(value: Any) -> Any:
    """So that 5 and 5.0 are the same."""
    if isinstance(value, dict):
        return {key: _as_floats(entry) for key, entry in value.items()}
    if isinstance(value, list):
        return [_as_floats(entry) for entry in value]
    return float(value) if type(value) is int and abs(value) < 2**53 else value
