"""Which inputs a `[[dependence]]` table names, however wrongly it is written, and the table without some of them."""

from collections.abc import Iterable, Set

from engine.common.schema import Data


def members(block: Data) -> list[str]:
    """Each once, those of a stated order first."""
    return list(dict.fromkeys(name for names in (_names(block.get("order")), *links(block)) for name in names))


def links(block: Data) -> list[list[str]]:
    """The names in each correlated pair or edge."""
    return [_names(link) for key in ("pairs", "edges") for link in _listed(block.get(key))]


def without_inputs(blocks: Iterable[Data], names: Set[str]) -> list[Data]:
    """Drops the pairs and edges that involve these inputs, and the blocks that this empties.

    What is left of a vine is still a vine.
    """
    kept = []
    for block in blocks:
        lists = {key: block[key] for key in ("pairs", "edges", "order") if isinstance(block.get(key), list)}
        rest = {key: [item for item in items if names.isdisjoint(_names(item))] for key, items in lists.items()}
        if rest == lists or rest.get("pairs") or rest.get("edges"):
            kept.append(block | rest)
    return kept


def _names(item: object) -> list[str]:
    """Of an edge, a pair, an order or one of its entries."""
    if isinstance(item, dict):
        return _names(item.get("pair")) + _names(item.get("given"))
    return [item] if isinstance(item, str) else [name for name in _listed(item) if isinstance(name, str)]


def _listed(value: object) -> list[object]:
    return value if isinstance(value, list) else []
