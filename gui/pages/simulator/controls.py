"""Small controls that several of the page's editors use."""

from collections.abc import Callable, Iterable

from PySide6.QtWidgets import QComboBox, QToolButton

from gui.theme import icon
from gui.widgets.basic import tooltip


def suggesting_box(suggestions: Iterable[str] = ()) -> QComboBox:
    """Takes any text, exactly as it is typed. Qt's own completion would turn a 3 into the list's 30."""
    box = QComboBox(editable=True)
    box.setCompleter(None)  # type: ignore[arg-type]
    box.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
    box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    box.addItems(list(suggestions))
    return box


def tool_button(symbol: str, name: str, action: Callable[[], object] | None = None) -> QToolButton:
    widget = QToolButton(autoRaise=True)
    widget.setIcon(icon(symbol))
    widget.setAccessibleName(name)
    widget.setToolTip(tooltip(name))
    if action:
        widget.clicked.connect(lambda: action())
    return widget
