"""Numbers such as -999 that loggers and databases write where there is no value."""

import re
from dataclasses import replace

import numpy as np

from engine.common.arrays import Array
from engine.common.names import listing
from engine.tables.table import Column, Findings

_CODE = re.compile(r"-?9{2,}(?:\.9+)?|-9\.9+|-[19]|-999\.25|-(?:[67]999+|8888+|7777+|9{3,}8)|-?3276[78]|65535")
_OVERFLOW = 1e20  # instruments and file formats have many codes above this: 9.9e37, 9.96921e36, 3.4e38
_MOST_CODES = 4  # at each end of a column
_IN_ONE_COLUMN = re.compile(r"(.+)@(\d{1,5})")


def marks_for(position: int, missing: tuple[str, ...] | None) -> list[str]:
    """The stated marks that apply to a column. "99@3" is 99 in column 3 alone."""
    scoped = ((_IN_ONE_COLUMN.fullmatch(mark), mark) for mark in missing or ())
    return [match[1] if match else mark for match, mark in scoped if not match or int(match[2]) == position]


def without_codes(columns: list[Column], findings: Findings) -> list[Column]:
    """Take out values such as -999 that lie far from all others, and ask whether that is right."""
    found = _codes_by_position(columns)
    if not found:
        return columns
    # One answer settles every column, so the question names all that it decides.
    places = (
        f"{_written(code)} in {listing((_quoted(columns[position - 1]) for position in positions), 4)}"
        for code, positions in found.items()
    )
    message = f'{"These numbers" if len(found) > 1 else "This number"} may stand for "no value": {"; ".join(places)}.'
    concerned = sorted({position for positions in found.values() for position in positions})
    findings.ask("missing", message, *_choices(found, columns), columns=concerned)
    result = list(columns)
    for position in concerned:
        column = columns[position - 1]
        coded = np.isin(column.values, [code for code, positions in found.items() if position in positions])
        values = np.where(coded, np.nan, column.values)
        result[position - 1] = replace(column, values=values, count=column.count - int(coded.sum()))
    return result


def note_codes(columns: list[Column], findings: Findings) -> None:
    """Once the marks are stated, such numbers as remain are measurements."""
    for code, positions in _codes_by_position(columns).items():
        names = listing((_quoted(columns[position - 1]) for position in positions), 4)
        findings.notes.append(
            f'{_written(code)} in {names} is read as a measurement, although it looks like "no value".'
        )


def _choices(found: dict[float, list[int]], columns: list[Column]) -> list[tuple[str, tuple[str, ...]]]:
    def marks(codes: list[float]) -> tuple[str, ...]:
        return tuple(mark for code in codes for mark in _marks(code, found[code], columns))

    if len(found) == 1:
        return [("It means no value", marks(list(found))), ("It is a measurement", ())]
    choices = [("They mean no value", marks(list(found)))]
    if len(surest := [code for code in found if _is_unmistakable(code)]) not in (0, len(found)):
        choices.append((f"Only {listing(map(_written, surest), 3)}", marks(surest)))
    return [*choices, ("They are measurements", ())]


def _marks(code: float, positions: list[int], columns: list[Column]) -> list[str]:
    """A wave height of 99 is a code, and the wind direction of 99 beside it is not."""
    others = (column for position, column in enumerate(columns, 1) if position not in positions)
    if any((column.values == code).any() for column in others):
        return [f"{_written(code)}@{position}" for position in positions]
    return [_written(code)]


def _codes_by_position(columns: list[Column]) -> dict[float, list[int]]:
    found: dict[float, list[int]] = {}
    for position, column in enumerate(columns, 1):
        if column.kind == "number" and column.count > 2:
            for code in _codes_in(column.values[np.isfinite(column.values)]):
                found.setdefault(code, []).append(position)
    return found


def _codes_in(values: Array) -> list[float]:
    """Those at either end that look like codes, and lie far from the other values."""
    candidates, all_values = [], values
    for extreme in (np.min, np.max):
        for _ in range(_MOST_CODES):
            if not len(values) or not _looks_like_a_code(code := float(extreme(values))):
                break
            candidates.append(code)
            values = values[values != code]
    # Among counts or sample numbers, a lone 99 is as likely one of them.
    if 99 in candidates and np.count_nonzero(all_values == 99) == 1 and (values == values.round()).all():
        candidates.remove(99)
    return [code for code in candidates if _is_far(code, values)]


def _is_far(code: float, rest: Array) -> bool:
    if len(rest) < 2:
        return _is_unmistakable(code) and abs(code) < _OVERFLOW
    low, high = float(rest.min()), float(rest.max())
    largest = max(-low, high)
    if abs(code) >= _OVERFLOW:
        return abs(code) > 1e9 * largest
    if code > 0:
        return code > 2.5 * largest
    beyond_the_spread = low - code > high - low
    if code >= -9:  # an ordinary number too, unless all others keep well above zero
        return beyond_the_spread and low > 0 and len(rest) > 3
    return (beyond_the_spread and code < 2 * low) or (low >= 0 and (code <= -99 or len(rest) > 20))


def _looks_like_a_code(value: float) -> bool:
    return abs(value) >= _OVERFLOW or _CODE.fullmatch(_written(value)) is not None


def _is_unmistakable(code: float) -> bool:
    return code <= -999 or code >= 9999


def _written(code: float) -> str:
    return repr(code).removesuffix(".0")


def _quoted(column: Column) -> str:
    return f'"{column.name}"'
