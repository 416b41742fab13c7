"""Labels, buttons and layouts in the house style. Text given to them is always shown as it is, never as markup."""

import html
from collections.abc import Callable
from typing import TypeVar

from PySide6.QtCore import QCoreApplication, QEvent, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QPushButton,
    QScrollArea,
    QVBoxLayout,
    QWidget,
)

from gui.theme import icon

STRETCH = None
"""In `row` and `column`: empty space that takes up the slack."""
Part = QWidget | QLayout | None | tuple[QWidget | QLayout, int]
Index = QModelIndex | QPersistentModelIndex
BoxT = TypeVar("BoxT", bound=QBoxLayout)


def label(text: str = "", role: str = "", wrap: bool = True) -> QLabel:
    """Roles: title, heading, answer, figure, muted, good, problem, and the banners warning and error."""
    widget = QLabel()
    widget.setTextFormat(Qt.TextFormat.PlainText)
    widget.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    widget.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    widget.setWordWrap(wrap)
    widget.setProperty("role", role)
    widget.setText(text)
    return widget


def show_text(widget: QLabel, text: str, role: str | None = None) -> None:
    """Set a label's text, and hide the label while there is none."""
    widget.setText(text)
    widget.setVisible(bool(text))
    if role is not None:
        restyle(widget, "role", role)


def restyle(widget: QWidget, name: str, value: object) -> None:
    """Set a property that the style sheet reads."""
    if widget.property(name) != value:
        widget.setProperty(name, value)
        widget.style().unpolish(widget)
        widget.style().polish(widget)
        QCoreApplication.sendEvent(widget, QEvent(QEvent.Type.StyleChange))  # or a label keeps its old padding


def tooltip(text: str) -> str:
    """Tooltips guess whether text is markup, so make it markup that shows the text."""
    return f"<p>{html.escape(text).replace(chr(10), '<br>')}</p>" if text else ""


class _Button(QPushButton):
    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Enter presses the button that has the focus. Qt does so only in dialogs."""
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and not event.isAutoRepeat():
            self.click()
        else:
            super().keyPressEvent(event)


def button(text: str, action: Callable[[], object], symbol: str = "", primary: bool = False) -> QPushButton:
    widget = _Button(text.replace("&", "&&"))
    if symbol and not primary:
        widget.setIcon(icon(symbol))
    widget.setProperty("role", "primary" if primary else "")
    widget.setAutoDefault(False)
    widget.clicked.connect(lambda: action())
    return widget


def row(*parts: Part, spacing: int = 8, margin: int = 0) -> QHBoxLayout:
    """A part may be (part, stretch)."""
    return _filled(QHBoxLayout(), parts, spacing, margin)


def column(*parts: Part, spacing: int = 8, margin: int = 0) -> QVBoxLayout:
    return _filled(QVBoxLayout(), parts, spacing, margin)


def _filled(box: BoxT, parts: tuple[Part, ...], spacing: int, margin: int) -> BoxT:
    box.setSpacing(spacing)
    box.setContentsMargins(margin, margin, margin, margin)
    for entry in parts:
        part, stretch = entry if isinstance(entry, tuple) else (entry, 0)
        if part is None:
            box.addStretch(1)
        elif isinstance(part, QLayout):
            box.addLayout(part, stretch)
        else:
            box.addWidget(part, stretch)
    return box


def panel(layout: QLayout) -> QWidget:
    widget = QWidget()
    widget.setLayout(layout)
    return widget


def card(*parts: Part, spacing: int = 8, margin: int = 12) -> QFrame:
    frame = QFrame()
    frame.setProperty("role", "card")
    frame.setLayout(column(*parts, spacing=spacing, margin=margin))
    return frame


def scrolling(widget: QWidget, name: str = "") -> QScrollArea:
    """With a name it takes the keyboard, so that text between the controls can be scrolled to."""
    area = QScrollArea()
    area.setWidgetResizable(True)
    area.setFocusPolicy(Qt.FocusPolicy.TabFocus if name else Qt.FocusPolicy.NoFocus)
    area.setAccessibleName(name)
    area.setProperty("role", "reading" if name else "")
    area.setWidget(widget)
    return area


def empty_state(heading: str, advice: str, *actions: QWidget) -> QWidget:
    """What an empty page or tab shows: what to do next."""
    texts = label(heading, "answer"), label(advice, "muted")
    for text in texts:
        text.setAlignment(Qt.AlignmentFlag.AlignCenter)
    return panel(column(STRETCH, *texts, row(STRETCH, *actions, STRETCH), STRETCH, spacing=12, margin=24))


def clear(layout: QLayout) -> None:
    """Remove and delete all that a layout holds."""
    while item := layout.takeAt(0):
        if widget := item.widget():
            widget.hide()
            widget.deleteLater()
        elif inner := item.layout():
            clear(inner)
