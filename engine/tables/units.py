"""Recognising units: in a header's brackets, in a row of their own, or beside each number."""

import re

_SYMBOL = (
    r"(?:[kMGcdhmµμun]?(?:m|g|s|N|Pa|Nm|J|W|Hz|V|l|L|bar|mol)|[kM]?Wh|[kM]?t|h|hrs?|min|sec|d|a|yrs?|ha|K"
    r"|°\s?[CF]?|º[CF]?|℃|%|‰|(?i:deg(?:rees?)?(?: ?[CF])?|grad|gon|rad"
    r"|days?|years?|hours?|months?|mo|dy|deg[TN]|ft|feet|in|inch(?:es)?|lbf?s?|kips?|[kp]s[if]"
    r"|pcf|tsf|cfs|mph|kph|knots?|kn|[kmg]pa|ppm|ppb|rpm|tons?|tonnes?|kgf|blows|met(?:er|re)s?"
    r"|seconds?|m?volts?|percent|pct|cycles|eur|usd)"
    r"|[€$£¥]|[кМсм]?(?:м|Па|Н|г|с|т)|град)"
)
_POWER = r"(?:\^?-?[1-4]|⁻?[¹²³⁴])?"
_UNIT = re.compile(rf"(?:1/)?{_SYMBOL}{_POWER}(?:[/·*. ]{_SYMBOL}{_POWER}){{0,4}}")
_BRACKETED = re.compile(r"(?P<name>.*?)(?P<gap>\s*)(?:\((?P<round>(?:[^()]|\([^()]*\))*)\)|\[(?P<square>[^\[\]]*)\])")
_APPENDED = re.compile(r"(?P<name>.+?)(?P<joint>\s*,\s*|\s+/\s*|\s+in\s+|_|\s+)(?P<unit>[^\s_,]+)")
_FUNCTIONS = {"f", "g", "log", "log10", "ln", "exp", "sqrt", "sin", "cos", "tan", "abs"}
_NONE = {"", "-", "--", "–", "—", "1", "/"}


def is_unit(text: str) -> bool:
    return len(text) < 30 and _UNIT.fullmatch(text) is not None


def looks_like_unit(cell: str) -> bool:
    """Whether a header's cell could belong to a row of units."""
    return cell in _NONE or cell[0] + cell[-1] in ("()", "[]") or is_unit(cell.removeprefix("in "))


def bare_unit(cell: str) -> str:
    """A cell of the units row without its brackets; empty for a dash."""
    unit = cell[1:-1].strip() if cell[:1] + cell[-1:] in ("()", "[]") else cell.removeprefix("in ")
    return "" if unit in _NONE else unit


def split_unit(header: str) -> tuple[str, str]:
    """The name and the unit in a header such as "c (kPa)", "c [kPa]", "c, kPa" or "c_kPa"."""
    if len(header) > 300:
        return header, ""
    if (match := _BRACKETED.fullmatch(header)) and match["name"] and match["name"].lower() not in _FUNCTIONS:
        inside = (match["round"] or match["square"] or "").strip()
        if ": " in inside:  # a detail, as in "Temp, °C (serial: 2044)"
            name, unit = split_unit(match["name"])
            return (f"{name} ({inside})", unit) if unit else (header, "")
        words = re.split(r"[\s,]+", inside)
        named = is_unit(inside) or inside in _NONE - {"1"} or is_unit(words[0])
        marked = not inside.isdecimal() and (match["square"] is not None or "/" in inside)
        if named or marked:
            return match["name"].rstrip(" _,"), bare_unit(inside)
    if (match := _APPENDED.fullmatch(header)) and is_unit(unit := match["unit"]):
        # After a space or an underscore, a short one is as likely a subscript: gamma_d, E_s, Q_in.
        unmistakable = re.search(r"[/%°²³]|Pa|kN|MN|^(?:mm|cm|km|kg|deg)$", unit)
        if unmistakable or match["joint"].strip() not in ("", "_"):
            return match["name"], unit
    return header, ""
