"""Numbers as people type and read them."""

import math
import re

_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(?P<mark>[.,'’ ])\d{3}(?:(?P=mark)\d{3})*(?P<decimals>[.,]\d*)?")
_PLAIN = re.compile(r"[+-]?(?:(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?|inf)")


def parse_typed(text: str) -> int | float | None:
    """A number typed into a field, with a decimal point or comma; None if it is not surely one.

    "50,000" is refused: it is fifty to some users and fifty thousand to others.
    """
    text = " ".join(text.replace("−", "-").replace("∞", "inf").lower().split())
    if (grouped := _GROUPED.fullmatch(text)) and not (grouped["decimals"] or "").startswith(grouped["mark"]):
        mark = grouped["mark"]
        lone = text.count(mark) == 1 and not grouped["decimals"]
        if lone and mark == ",":
            return None
        if not (lone and mark == "."):
            text = text.replace(mark, "")
    text = text.replace(",", ".").replace("d", "e")
    if not _PLAIN.fullmatch(text):
        return None
    return int(text) if re.fullmatch(r"[+-]?\d{1,15}", text) else float(text)


def shown(value: float | None, error: float | None = None, digits: int = 4) -> str:
    """`value` down to the second digit of `error`, or to `digits` significant digits when no error is known."""
    if value is None or math.isnan(value):
        return "–"
    if math.isinf(value) or value == 0:
        return f"{value + 0.0:g}"
    magnitude = math.floor(math.log10(abs(value)))
    if error and math.isfinite(error):
        digits = min(magnitude - math.floor(math.log10(abs(error))) + 2, 13)
        if digits < 1:
            return "0"
    if not -4 <= magnitude < 7:
        return re.sub(r"e\+?(-?)0*", r"e\1", f"{value:.{digits - 1}e}")
    decimals = digits - 1 - magnitude
    return f"{round(value, decimals):.{max(decimals, 0)}f}"


def counted(count: int, noun: str) -> str:
    """Such as "1 run" or "1,200 runs"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def duration(seconds: float) -> str:
    """A length of time, as roughly as a person would say it."""
    for unit, length, least in (("days", 86400, 2), ("h", 3600, 1.5), ("min", 60, 1.5), ("s", 1, 1)):
        if seconds >= least * length:
            amount = seconds / length
            return f"{amount:.2g} {unit}" if amount < 10 else f"{amount:,.0f} {unit}"
    return f"{seconds * 1000:.0f} ms"
