"""A correlation matrix as a heat map that is typed into."""

from collections.abc import Mapping
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QObject, Qt, Signal
from PySide6.QtGui import QColor, QGuiApplication, QPainter, QPen, QResizeEvent
from PySide6.QtWidgets import QStyle, QStyledItemDelegate, QStyleOptionViewItem

from engine.common.charts import BLUE, RED
from engine.common.errors import InputError
from gui.pages.dependence.pasting import Correlations, pasted_correlations, typed_correlation
from gui.theme import colour
from gui.widgets.basic import Index, tooltip
from gui.widgets.clipboard import NOTHING_TO_PASTE, split_cells
from gui.widgets.fields import number_text
from gui.widgets.sheet import SheetView
from gui.widgets.table import ROOT, copy_cells

Role = Qt.ItemDataRole
_FAULTY = Role.UserRole
_WIDEST_HEADER, _WIDEST_CELL, _TALLEST_CELL, _SPARE = 130, 100, 56, 24  # pixels


class _Model(QAbstractTableModel):
    typed = Signal(int, int, str)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.names: list[str] = []
        self.numbered = False  # where the names would not fit over the columns
        self.values: Mapping[frozenset[str], float] = {}
        self.faults: Mapping[frozenset[str], str] = {}

    def rowCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self.names)

    def columnCount(self, parent: Index = ROOT) -> int:
        return self.rowCount(parent)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole) -> Any:
        if role == Role.ToolTipRole:
            return tooltip(self.names[section])
        if role != Role.DisplayRole:
            return None
        if not self.numbered:
            return self.names[section]
        return str(section + 1) + (f"  {self.names[section]}" if orientation == Qt.Orientation.Vertical else "")

    def flags(self, index: Index) -> Qt.ItemFlag:
        flags = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable
        return flags if index.row() == index.column() else flags | Qt.ItemFlag.ItemIsEditable

    def pair(self, index: Index) -> frozenset[str]:
        return frozenset((self.names[index.row()], self.names[index.column()]))

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        pair = self.pair(index)
        value = self.values.get(pair, 0)
        if role == Role.DisplayRole:
            return "1" if len(pair) == 1 else _cell_text(value)
        if role == Role.EditRole:
            return number_text(value or None)
        if role == Role.TextAlignmentRole:
            return Qt.AlignmentFlag.AlignCenter
        if role == Role.BackgroundRole:
            return colour("window") if len(pair) == 1 else _heat(value)
        if role == Role.ForegroundRole:
            return colour("disabled" if len(pair) == 1 else "text")
        if role in (Role.ToolTipRole, Role.AccessibleDescriptionRole) and len(pair) == 2:
            text = self.faults.get(pair) or f"{' and '.join(sorted(pair))}: {number_text(value)}"
            return tooltip(text) if role == Role.ToolTipRole else text
        return pair in self.faults if role == _FAULTY else None

    def setData(self, index: Index, value: Any, role: int = Role.EditRole) -> bool:
        self.typed.emit(index.row(), index.column(), str(value))
        return True


def _cell_text(value: float) -> str:
    """To three decimals, unless that would show it as 0 or as 1."""
    text = f"{value:.3g}" if abs(value) < 0.001 else f"{round(value, 3 if abs(value) < 0.999 else 6):g}"
    return text.replace("-", "−") if value else ""


def _heat(value: float) -> QColor:
    tint = QColor(BLUE if value < 0 else RED)
    tint.setAlphaF(0.08 + 0.67 * min(abs(value), 1) if value else 0)
    return tint


class _Outlines(QStyledItemDelegate):
    """Marks the selection and faults with a frame, since a fill would hide the heat."""

    def paint(self, painter: QPainter, option: Any, index: Index) -> None:
        selected, plain = bool(option.state & QStyle.StateFlag.State_Selected), QStyleOptionViewItem(option)
        plain.state &= ~(QStyle.StateFlag.State_Selected | QStyle.StateFlag.State_HasFocus)
        painter.fillRect(option.rect, colour("surface"))  # over the view's own fill, which would pass for blue heat
        super().paint(painter, plain, index)
        if selected or index.data(_FAULTY):
            painter.save()
            style = Qt.PenStyle.SolidLine if selected else Qt.PenStyle.DashLine
            shade = "text" if option.state & QStyle.StateFlag.State_HasFocus else "accent"
            painter.setPen(QPen(colour("error" if index.data(_FAULTY) else shade), 2, style))
            painter.drawRect(option.rect.adjusted(1, 1, -1, -1))
            painter.restore()


class MatrixView(SheetView):
    edited = Signal(object)  # the Correlations to change; 0 removes one
    refused = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.cells = _Model(self)
        self.cells.typed.connect(self._typed)
        self.setModel(self.cells)
        self.setItemDelegate(_Outlines(self))
        self.setAccessibleName("Correlation matrix")
        for header in (self.horizontalHeader(), self.verticalHeader()):
            header.setTextElideMode(Qt.TextElideMode.ElideRight)
            header.setMinimumSectionSize(16)
        self.verticalHeader().setMaximumWidth(_WIDEST_HEADER)
        self.addAction("Copy the matrix", self.copy)
        self.addAction("Paste", self.paste)

    @property
    def current_pair(self) -> tuple[str, str] | None:
        row, column = sorted((self.currentIndex().row(), self.currentIndex().column()))
        return (self.cells.names[row], self.cells.names[column]) if 0 <= row < column else None

    def show_matrix(self, names: list[str], values: Correlations, faults: Mapping[frozenset[str], str]) -> None:
        self.cells.values, self.cells.faults = values, faults
        if names != self.cells.names:
            self.cells.beginResetModel()
            self.cells.names = names
            self.cells.endResetModel()
            first = next((pair for pair in values if pair <= set(names)), names[:2])
            if len(first) == 2:
                self.go_to(*first)
        self._size_cells()
        self.viewport().update()

    def go_to(self, *pair: str) -> None:
        if set(pair) <= set(self.cells.names):
            row, column = sorted(map(self.cells.names.index, pair))
            self.setCurrentIndex(self.cells.index(row, column))

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._size_cells()

    def _size_cells(self) -> None:
        """They fill the view, but are never too narrow for their numbers."""
        count, width_of = max(len(self.cells.names), 1), self.fontMetrics().horizontalAdvance
        widest_name = max(map(width_of, self.cells.names), default=0) + 14
        widest_number = max(map(width_of, ["−0.00", *map(_cell_text, set(self.cells.values.values()))])) + 10
        width = (self.width() - min(widest_name + 20, _WIDEST_HEADER) - _SPARE) // count
        height = (self.height() - self.horizontalHeader().sizeHint().height() - _SPARE) // count
        width = max(min(width, _WIDEST_CELL), widest_number)
        self.horizontalHeader().setDefaultSectionSize(width)
        self.verticalHeader().setDefaultSectionSize(max(min(height, _TALLEST_CELL), self.fontMetrics().height() + 10))
        if self.cells.numbered != (widest_name > width):
            self.cells.numbered = widest_name > width
            for orientation in (Qt.Orientation.Horizontal, Qt.Orientation.Vertical):
                self.cells.headerDataChanged.emit(orientation, 0, count - 1)

    def clear_cells(self) -> None:
        self.edited.emit({self.cells.pair(index): 0 for index in self.selectedIndexes()})

    def copy(self) -> None:
        names, values = self.cells.names, self.cells.values
        lines: list[list[Any]] = [
            [first, *(1 if first == second else values.get(frozenset((first, second)), 0) for second in names)]
            for first in names
        ]
        copy_cells([["", *names], *lines])

    def paste(self) -> None:
        cells, chosen = split_cells(QGuiApplication.clipboard().text()), self.selectedIndexes()
        if not cells:
            self.refused.emit(NOTHING_TO_PASTE)
            return
        top, left = min((each.row() for each in chosen), default=0), min((each.column() for each in chosen), default=0)
        if len(cells) == max(map(len, cells)) == len(self.cells.names):  # a whole matrix can go in one place only
            top = left = 0
        try:
            if len(cells) == len(cells[0]) == 1:
                pairs = map(self.cells.pair, chosen)
                self.edited.emit({pair: typed_correlation(cells[0][0]) for pair in pairs if len(pair) == 2})
            else:
                self.edited.emit(pasted_correlations(cells, self.cells.names, top, left))
        except InputError as error:
            self.refused.emit(str(error))

    def _typed(self, row: int, column: int, text: str) -> None:
        try:
            self.edited.emit({self.cells.pair(self.cells.index(row, column)): typed_correlation(text)})
        except InputError as error:
            self.refused.emit(str(error))
