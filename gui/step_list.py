"""The list of steps on the left of the window."""

from PySide6.QtCore import QRect, QSize, Qt
from PySide6.QtGui import QFont, QPainter
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QStyle, QStyledItemDelegate, QStyleOptionViewItem

from gui.steps import STEPS
from gui.theme import colour, icon
from gui.widgets.basic import Index, tooltip
from gui.workspace import Workspace

STATE, REASON = Qt.ItemDataRole.UserRole, Qt.ItemDataRole.AccessibleDescriptionRole
_BADGES = {
    "empty": ("circle-outline", "disabled"),
    "ready": ("check-circle", "good"),
    "attention": ("alert-circle", "error"),
    "caution": ("alert", "warning"),
    "out-of-date": ("update", "warning"),
    "running": ("play-circle", "accent"),
}


class StepList(QListWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("steps")
        self.setAccessibleName("Steps")
        self.setItemDelegate(_Delegate(self))
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setFixedWidth(self.fontMetrics().horizontalAdvance("Optional: measurements") + 62)
        for step in STEPS:
            self.addItem(QListWidgetItem(step.title))

    def show_states(self, workspace: Workspace) -> None:
        for number, step in enumerate(STEPS):
            (state, reason), item = step.status(workspace), self.item(number)
            item.setData(STATE, state)
            item.setData(REASON, reason)
            why = [problem.message for problem in step.problems(workspace)[:3]]
            item.setToolTip(tooltip("\n".join([f"{reason} (Ctrl+{number + 1})", *why])))


class _Delegate(QStyledItemDelegate):
    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        return QSize(100, 2 * option.fontMetrics.height() + 24)

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        box, line = option.rect.adjusted(6, 4, -6, -2), option.fontMetrics.height()
        selected, state = bool(option.state & QStyle.StateFlag.State_Selected), index.data(STATE)
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        if selected:
            painter.setPen(colour("accent" if option.state & QStyle.StateFlag.State_HasFocus else "border"))
            painter.setBrush(colour("surface"))
            painter.drawRoundedRect(box, 6, 6)
        left, top = box.left() + 38, box.center().y() - line + 1
        symbol = icon(STEPS[index.row()].symbol, "accent" if selected else "muted")
        symbol.paint(painter, QRect(box.left() + 8, box.center().y() - 11, 22, 22))
        if state in _BADGES:
            icon(*_BADGES[state]).paint(painter, QRect(box.right() - 22, top, 16, line))
        bold = QFont(option.font)
        bold.setWeight(QFont.Weight.DemiBold)
        painter.setFont(bold)
        painter.setPen(colour("text"))
        painter.drawText(QRect(left, top, box.right() - left, line), Qt.AlignmentFlag.AlignVCenter, index.data())
        painter.setFont(option.font)
        painter.setPen(
            colour({"attention": "error", "caution": "warning", "out-of-date": "warning"}.get(state, "muted"))
        )
        reason = option.fontMetrics.elidedText(
            index.data(REASON) or "", Qt.TextElideMode.ElideRight, box.right() - left
        )
        painter.drawText(QRect(left, top + line, box.right() - left, line), Qt.AlignmentFlag.AlignVCenter, reason)
        painter.restore()
