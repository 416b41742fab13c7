"""Putting a table, and what was fitted to it, into a project's data."""

from collections.abc import Sequence

from engine.common.schema import Data
from engine.fitting.marginals import with_marginal
from engine.fitting.model import FittedInput, FittedModel
from engine.fitting.source import linked_columns
from engine.inputs.mentions import links, without_inputs
from engine.tables import Table


def with_table(data: Data, file: str, table: Table) -> Data:
    """The project with another table. An input stays linked only if the new table has a column of that name."""
    names = [column.name for column in table.columns] if table.has_header else []
    kept = {key: value for key, value in data.get("data", {}).items() if key in ("fitting", "fitted")}
    return _linked_only_to(names, data) | {"data": {"file": file, **kept}}


def without_table(data: Data) -> Data:
    """Fitted inputs stay as they are."""
    return {key: value for key, value in _linked_only_to([], data).items() if key != "data"}


def _linked_only_to(names: list[str], data: Data) -> Data:
    def relinked(entry: Data) -> Data:
        reads_it = entry.get("distribution") == "kde" and "values" not in entry
        return {key: value for key, value in entry.items() if key != "column" or reads_it or value in names}

    return data | {"inputs": [relinked(entry) for entry in data["inputs"]]} if "inputs" in data else data


def with_model(data: Data, table: Table, model: FittedModel) -> Data:
    """The project with the fitted inputs in place of those fitted before, and of those with the same names."""
    fitted = {each.name: each for each in model.inputs}
    dropped = linked_columns(data, table).keys() - fitted.keys()
    inputs = []
    for entry in data.get("inputs", []):
        name = str(entry.get("name"))
        if name not in dropped:
            inputs.append(_entry(fitted.pop(name), entry) if name in fitted else entry)
    inputs += [_entry(each, {}) for each in fitted.values()]
    gone = dropped | {each.name for each in model.inputs}
    kept = without_inputs(data.get("dependence", []), gone)
    parts = {
        "data": data["data"] | {"fitted": model.digest},
        "inputs": inputs,
        "dependence": [*kept, *model.dependence.blocks],
    }
    return {key: value for key, value in (data | parts).items() if value or key not in parts}


def typed_inputs_affected(data: Data, table: Table, names: Sequence[str]) -> list[str]:
    """The inputs that were not fitted, and that a fit under these names would replace or cut off from others."""
    linked = linked_columns(data, table)
    gone = {*names, *linked}
    touched = {str(entry.get("name")) for entry in data.get("inputs", [])} & gone
    for block in data.get("dependence", []):
        touched.update(*(link for link in links(block) if gone.intersection(link)))
    return sorted(touched - linked.keys())


def _entry(fitted: FittedInput, old: Data) -> Data:
    unit = {"unit": fitted.column.unit} if fitted.column.unit else {}
    return with_marginal(old | {"name": fitted.name, **unit, "column": fitted.column.name}, fitted.chosen)
