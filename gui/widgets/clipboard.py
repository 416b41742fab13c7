"""Cells copied from a spreadsheet, with their numbers in one notation."""

import csv
import io
import re

from PySide6.QtCore import QLocale
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QWidget

from gui.widgets.dialogs import ask

Cells = list[list[str]]
NOTHING_TO_PASTE = "The clipboard holds no text. Copy the cells in your spreadsheet, then paste again."

_NUMBER = re.compile(r"[+\-−]?[\d.,'’\s]*\d[\d.,]*(?:[eEdD][+\-−]?\d+)?\s*%?")
_EITHER_WAY = re.compile(r"[+\-−]?[1-9]\d{0,2}[.,]\d{3}\s*%?")
_OTHER_MARK = {".": ",", ",": "."}
_GUARD = re.compile(r"^'(?=[-=+@\"])")  # what copying puts before text that a spreadsheet would take for a formula


def pasted_cells(parent: QWidget) -> Cells | None:
    """The clipboard's cells, with decimal points and no thousands marks. None if the user cancels."""
    cells = split_cells(QGuiApplication.clipboard().text())
    numbers = [cell for line in cells for cell in line if _NUMBER.fullmatch(cell)]
    marks = {mark for cell in numbers if (mark := _decimal_mark(cell))}
    decimal = marks.pop() if len(marks) == 1 else None
    doubtful = [cell for cell in numbers if _EITHER_WAY.fullmatch(cell)]
    if decimal is None and QLocale.system().decimalPoint() == ".":
        doubtful = [cell for cell in doubtful if "," in cell]
    if decimal is None and doubtful:
        mark = "," if "," in doubtful[0] else "."
        readings = {doubtful[0].replace(mark, ""): _OTHER_MARK[mark], "A decimal number": mark}
        question = f'Is "{doubtful[0]}" a whole number or a decimal one?'
        if (choice := ask(parent, question, "The other numbers are read the same way.", *readings)) is None:
            return None
        decimal = readings[choice]
    return [[_plain(cell, decimal) for cell in line] for line in cells]


def split_cells(text: str) -> Cells:
    """Spreadsheets copy with tabs. Text from elsewhere may have semicolons, commas or spaces."""
    text = text.replace("\0", "").strip("\r\n")
    several = len(lines := text.splitlines()) > 1
    if "\t" in text or not several:
        delimiter = "\t"
    elif all(";" in line and "=" not in line for line in lines):
        delimiter = ";"
    elif all(line.count(",") > 1 and not _NUMBER.fullmatch(line.strip()) for line in lines):
        delimiter = ","
    elif all(len(line.split()) > 2 and "=" not in line for line in lines) and any(map(_ends_in_number, lines)):
        return [line.split() for line in lines]
    else:
        delimiter = "\t"
    try:
        cells = list(csv.reader(io.StringIO(text, newline=""), delimiter=delimiter))
    except csv.Error:
        cells = [line.split(delimiter) for line in lines]
    return [[_GUARD.sub("", cell.strip()) for cell in line] or [""] for line in cells]


def _ends_in_number(line: str) -> bool:
    return bool(_NUMBER.fullmatch(line.split()[-1])) and not _NUMBER.fullmatch(line.split()[0])


def _decimal_mark(number: str) -> str | None:
    """The decimal mark that this number proves, if any."""
    marks = re.findall(r"[.,]", number)
    if not marks or _EITHER_WAY.fullmatch(number):
        return None
    return _OTHER_MARK[marks[-1]] if marks.count(marks[-1]) > 1 else str(marks[-1])


def _plain(cell: str, decimal: str | None) -> str:
    if decimal is None or not _EITHER_WAY.fullmatch(cell):
        return cell  # typed numbers are read rightly when they can be read only one way
    return cell.replace(",", ".") if decimal in cell else re.sub(r"[.,]", "", cell)
