"""What the forms that open under a clicked number have in common."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QFrame, QLineEdit, QWidget

from gui.tasks import TaskRunner
from gui.widgets.basic import button, column, label, panel, row, show_text


def captioned(caption: str, editor: QWidget, characters: int = 0) -> QWidget:
    """An editor under a small caption, optionally so many characters wide."""
    editor.setAccessibleName(caption)
    if characters:
        editor.setFixedWidth(characters * editor.fontMetrics().horizontalAdvance("0") + 14)
    title = label(caption, "muted", wrap=False)
    title.setBuddy(editor)
    return panel(column(title, editor, None, spacing=2))


def text_box(text: str = "", placeholder: str = "") -> QLineEdit:
    return QLineEdit(text, placeholderText=placeholder)


class PickForm(QFrame):
    """It changes the project only when it is confirmed, by its button or by Enter. Escape closes it."""

    closed = Signal()

    def __init__(self, heading: str, confirmation: str) -> None:
        super().__init__()
        self.setProperty("role", "card")
        self.confirm_button = button(confirmation, self.confirm, primary=True)
        self.outcome, self._remark = label(), label()
        self.fields, self.buttons = column(spacing=6), row(self.confirm_button, button("Cancel", self.closed.emit))
        top = row(label(heading, "heading", wrap=False), (self.outcome, 1), self.buttons, spacing=14)
        self.setLayout(column(top, self.fields, self._remark, spacing=6, margin=10))
        self._remark.hide()

    def confirm(self) -> None:
        raise NotImplementedError

    def dispose(self) -> None:
        for runner in self.findChildren(TaskRunner):
            runner.drop()
        self.hide()
        self.deleteLater()

    def remark(self, text: str, refused: bool = False) -> None:
        """A refusal stops the form from being confirmed; anything else is a caution."""
        show_text(self._remark, text, "error" if refused else "warning")
        self.confirm_button.setEnabled(not refused)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() == Qt.Key.Key_Escape:
            self.closed.emit()
        elif event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.confirm_button.click()
        else:
            super().keyPressEvent(event)
