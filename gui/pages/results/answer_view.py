"""The answer at the head of the Results page."""

from PySide6.QtCore import QSize, Qt, QTimer, Signal
from PySide6.QtGui import QKeySequence, QResizeEvent, QShortcut
from PySide6.QtWidgets import QSizePolicy, QWidget

from engine.common.numbers import counted
from engine.reports.blocks import Block, Figure, KeyFigures, Text
from gui.widgets.basic import button, column, restyle, scrolling
from gui.widgets.blocks import BlocksView
from gui.widgets.table import copy_cells

_SHARE_OF_WINDOW = 0.38


class AnswerView(QWidget):
    """As tall as its text, but never so tall that the plots vanish. A button owns up to what is cut off."""

    unfolded = Signal(bool)  # True while it wants the whole page

    def __init__(self) -> None:
        super().__init__()
        self._view = BlocksView()
        self._area = scrolling(self._view, "The answer")
        self._figures: list[Figure] = []
        copy = QShortcut(QKeySequence.StandardKey.Copy, self._area)
        copy.setContext(Qt.ShortcutContext.WidgetShortcut)
        copy.activated.connect(self._copy)
        self._warnings, self._is_unfolded = 0, False
        self._more = button("", self._toggle)
        self.setLayout(column(self._area, self._more, spacing=4))
        self._more.hide()
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Maximum)

    def show_blocks(self, blocks: list[Block]) -> None:
        self._view.show_blocks(_in_one_row(blocks))
        self._figures = [figure for block in blocks if isinstance(block, KeyFigures) for figure in block.figures]
        self._warnings = sum(isinstance(block, Text) and block.tone in ("warning", "error") for block in blocks)
        QTimer.singleShot(0, self, self._fit)

    def sizeHint(self) -> QSize:
        if self._is_unfolded:
            return QSize(400, self._needed_height() + self._more.sizeHint().height() + 4)
        return QSize(400, min(self._needed_height(), self._room()))

    def hasHeightForWidth(self) -> bool:
        return False

    def minimumSizeHint(self) -> QSize:
        return QSize(200, 30 if self._is_unfolded else min(self.sizeHint().height(), 160))

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit()

    def _copy(self) -> None:
        copy_cells([[each.title, each.value, each.unit, *(each.interval or ())] for each in self._figures])

    def _needed_height(self) -> int:
        """As if beside a scroll bar, which would otherwise stay once it had made a line wrap."""
        width = self.width() - self._area.verticalScrollBar().sizeHint().width() - 2 * self._area.frameWidth()
        return max(self._view.heightForWidth(width), self._view.minimumSizeHint().height()) + 6

    def _room(self) -> int:
        return round(self.window().height() * _SHARE_OF_WINDOW)

    def _fit(self) -> None:
        cut_off = self._needed_height() > self._room()
        if self._is_unfolded and not cut_off:
            self._toggle()
        warnings = f", with its {counted(self._warnings, 'warning')}" if self._warnings else ""
        self._more.setText("Back to the plots" if self._is_unfolded else f"Show the whole answer{warnings}")
        restyle(self._more, "role", "warning" if self._warnings and not self._is_unfolded else "")
        self._more.setVisible(cut_off)
        self.updateGeometry()

    def _toggle(self) -> None:
        self._is_unfolded = not self._is_unfolded
        self.unfolded.emit(self._is_unfolded)
        self._fit()


def _in_one_row(blocks: list[Block]) -> list[Block]:
    """Rows of key figures are joined, which leaves room for the warnings and the plots."""
    rows = [block for block in blocks if isinstance(block, KeyFigures)]
    joined = KeyFigures([figure for each in rows for figure in each.figures])
    return [joined if rows and block is rows[0] else block for block in blocks if block not in rows[1:]]
