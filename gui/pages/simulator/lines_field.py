"""An editor of several lines that is bound to the document."""

from typing import Any

from PySide6.QtCore import QEvent, QSize, Qt
from PySide6.QtWidgets import QPlainTextEdit, QSizePolicy

from engine.common.errors import Location
from gui.document import Document
from gui.widgets.fields import is_undo_key
from gui.widgets.fonts import fixed_font

LIKE_A_LINE_EDIT = """
QPlainTextEdit { background: palette(base); border: 1px solid palette(mid); border-radius: 3px; }
QPlainTextEdit:focus { border-color: palette(link); }
"""


def typed_lines(editor: QPlainTextEdit) -> list[str]:
    """Unlike `toPlainText`, this keeps non-breaking spaces."""
    return editor.document().toRawText().replace("\u2028", "\u2029").split("\u2029")


class LinesField(QPlainTextEdit):
    """Each keystroke is an edit of the document. By default it holds a list of texts, one to a line.

    With `most_lines` it is as tall as its text, up to that many lines.
    """

    def __init__(self, document: Document, location: Location, placeholder: str = "", most_lines: int = 4) -> None:
        super().__init__()
        self.project, self.location, self._most_lines = document, location, most_lines
        self._loading, self._text = False, ""
        self.setObjectName(".".join(map(str, location)))
        self.setFont(fixed_font())
        self.setPlaceholderText(placeholder)
        self.setTabChangesFocus(True)
        self.setUndoRedoEnabled(False)
        if most_lines:
            self.setStyleSheet(LIKE_A_LINE_EDIT)
            self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
            self.setLineWrapMode(QPlainTextEdit.LineWrapMode.NoWrap)
            self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
            self.blockCountChanged.connect(self._fit)
            self._fit()
        self._load()
        self.textChanged.connect(self._edited)
        document.changed.connect(self._load)

    def to_value(self, text: str) -> Any:
        return [line for line in text.split("\n") if line.strip()] or None

    def to_text(self, value: Any) -> str:
        return "\n".join(map(str, value)) if isinstance(value, list) else str(value or "")

    def stored(self) -> Any:
        return self.project.get(self.location)

    def store(self, value: Any) -> None:
        self.project.set(self.location, value, f"change {self.location[-1]}", merge=True)

    def event(self, event: QEvent) -> bool:
        return False if is_undo_key(event) else super().event(event)

    def sizeHint(self) -> QSize:
        if not self._most_lines:
            return super().sizeHint()
        margins = 2 * (self.frameWidth() + int(self.document().documentMargin())) + 2
        return QSize(240, min(self.blockCount(), self._most_lines) * (self.fontMetrics().lineSpacing() + 1) + margins)

    def minimumSizeHint(self) -> QSize:
        return QSize(120, self.sizeHint().height()) if self._most_lines else super().minimumSizeHint()

    def _fit(self) -> None:
        """A line with Chinese letters is a little taller than the font says, which is no reason to scroll."""
        policy = Qt.ScrollBarPolicy
        self.setVerticalScrollBarPolicy(
            policy.ScrollBarAlwaysOn if self.blockCount() > self._most_lines else policy.ScrollBarAlwaysOff
        )
        self.updateGeometry()

    @property
    def _typed(self) -> str:
        return "\n".join(typed_lines(self))

    def _edited(self) -> None:
        # Qt also reports a change of colours as a change of text.
        if not self._loading and self._typed != self._text:
            self._text = self._typed
            self.store(self.to_value(self._text))

    def _load(self) -> None:
        if self.to_value(self._typed) != self.stored():
            position, self._loading = self.textCursor().position(), True
            self.setPlainText(self.to_text(self.stored()))
            cursor = self.textCursor()
            cursor.setPosition(min(position, self.document().characterCount() - 1))
            self.setTextCursor(cursor)
            self._loading = False
        self._text = self._typed
