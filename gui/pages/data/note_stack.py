"""A tab's content, or a note in its place."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLayout, QStackedWidget

from gui.widgets.basic import label, panel


class NoteStack(QStackedWidget):
    def __init__(self, content: QLayout) -> None:
        super().__init__()
        self._note, self._content = label(role="muted"), panel(content)
        self._note.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.addWidget(self._note)
        self.addWidget(self._content)

    def show_note(self, text: str) -> None:
        self._note.setText(text)
        self.setCurrentWidget(self._note)

    def show_content(self) -> None:
        self.setCurrentWidget(self._content)
