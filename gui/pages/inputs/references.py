"""Keeping the rest of a project in step when an input is renamed, or stops being random."""

from contextlib import suppress
from typing import Any

from engine.common.errors import InputError
from engine.common.names import check_name
from engine.common.schema import Data
from engine.formula import renamed
from engine.inputs.mentions import without_inputs
from engine.project.locations import value_at, with_value


def names_in(data: Data) -> list[str]:
    """Of the inputs, fields, constants and outputs, with any repeats."""
    entries = [entry for key in ("inputs", "fields", "outputs") for entry in data.get(key, [])]
    return [*(str(entry["name"]) for entry in entries if "name" in entry), *data.get("constants", {})]


def check_new_name(data: Data, name: str) -> None:
    check_name(name)
    if name in names_in(data):
        raise InputError(f'The name "{name}" is already in use. Choose another.')


def with_references_renamed(data: Data, old: str, new: str) -> Data:
    """In the dependence blocks, formulas and events. A Python model is the user's own file, and stays."""
    formulas: list[tuple[str | int, ...]] = [("model", "source")]
    formulas += [("outputs", index, "formula") for index in range(len(data.get("outputs", [])))]
    formulas += [("analyses", index, "event") for index in range(len(data.get("analyses", [])))]
    for location in formulas:
        if isinstance(text := value_at(data, location), str):
            with suppress(InputError):
                data = with_value(data, location, renamed(text, old, new))

    def swap(value: Any, holds_names: bool = False) -> Any:
        if isinstance(value, dict):
            return {key: swap(inner, key in ("pairs", "pair", "given", "order")) for key, inner in value.items()}
        if isinstance(value, list):
            return [swap(inner, holds_names) for inner in value]
        return new if holds_names and value == old else value

    return data | {"dependence": swap(data["dependence"])} if "dependence" in data else data


def without_dependence_of(data: Data, names: set[str]) -> Data:
    if not data.get("dependence"):
        return data
    return dict(with_value(data, ("dependence",), without_inputs(data["dependence"], names) or None))
