"""Correlations from typed text and pasted cells."""

from engine.common.errors import InputError
from engine.common.numbers import parse_typed
from gui.widgets.clipboard import Cells

Correlations = dict[frozenset[str], float]
_FROM_CORNER = "Select the cell of its top left corner."


def typed_correlation(text: str) -> float:
    value = 0 if _is_blank(text) else _number(text)
    if value is None or not -1 <= value <= 1:
        raise InputError(f'A correlation is a number between -1 and 1, which "{text[:30]}" is not.')
    return value


def pasted_correlations(cells: Cells, names: list[str], top: int, left: int) -> Correlations:
    """A whole or a triangular matrix. With names along its top it goes by those, and otherwise at the cursor.

    A blank cell is 0, unless the cell across the diagonal has a value.
    """
    if len(cells) > 1 and _are_names([cell for cell in cells[0] if not _is_blank(cell)]):
        row_names, column_names, cells = _without_names(cells, names)
    else:
        row_names, column_names = names[top:], names[left:]
    if len(cells) > len(row_names) or any(any(line[len(column_names) :]) for line in cells):
        raise InputError(f"The pasted matrix does not fit here. {_FROM_CORNER}")
    texts = {
        (first, second): text
        for first, line in zip(row_names, cells, strict=False)
        for second, text in zip(column_names, line, strict=False)
    }
    values = {pair: typed_correlation(text) for pair, text in texts.items() if not _is_blank(text)}
    if any(first == second and value != 1 for (first, second), value in values.items()):
        raise InputError(f"The pasted matrix must have 1 on the diagonal. {_FROM_CORNER}")
    _check_symmetry(values, list(dict.fromkeys([*row_names, *names])))
    return {
        frozenset((first, second)): values.get((first, second)) or values.get((second, first), 0)
        for first, second in texts
        if first != second
    }


def _number(text: str) -> float | None:
    return parse_typed(text.replace(",", "."))  # no correlation has thousands, so a comma is a decimal one


def _is_blank(text: str) -> bool:
    """Papers write a dash or "symmetric" in the half that they leave out."""
    return text.strip() in ("", "-", "–", "—") or text.strip(" .").lower() in (
        "sym",
        "symm",
        "symmetric",
        "symmetrical",
    )


def _are_names(cells: list[str]) -> bool:
    return bool(cells) and all(not _is_blank(cell) and _number(cell) is None for cell in cells)


def _without_names(cells: Cells, known: list[str]) -> tuple[list[str], list[str], Cells]:
    """The names of the rows, those of the columns, and the cells that they head."""
    header, body = [cell for cell in cells[0] if not _is_blank(cell)], cells[1:]
    row_names = column_names = header
    if _are_names([line[0] for line in body]):
        row_names, body = [line[0] for line in body], [line[1:] for line in body]
        has_corner_title = not _is_blank(cells[0][0]) and (header[0] not in known or len(header) > max(map(len, body)))
        column_names = header[1:] if has_corner_title else header
    if unknown := [name for name in (*column_names, *row_names) if name not in known]:
        raise InputError(f'The pasted matrix names "{unknown[0]}", which is not one of these inputs.')
    return row_names, column_names, body


def _check_symmetry(values: dict[tuple[str, str], float], order: list[str]) -> None:
    """The halves may differ only if one of them is all zeros, as in a triangular matrix."""
    place = {name: number for number, name in enumerate(order)}
    mirrored = [(first, second) for first, second in values if first != second and (second, first) in values]
    halves = {place[first] < place[second] for first, second in mirrored if values[first, second]}
    for first, second in mirrored:
        if len(halves) == 2 and values[first, second] != values[second, first]:
            raise InputError(f"The pasted matrix gives {first} and {second} two different correlations.")
