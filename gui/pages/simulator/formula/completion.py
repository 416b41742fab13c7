"""Offers the rest of a name as it is typed. Names from a table's headings are long, and may hold Greek letters."""

import re
from collections.abc import Collection

from PySide6.QtCore import QStringListModel, Qt
from PySide6.QtGui import QKeyEvent, QTextCursor
from PySide6.QtWidgets import QAbstractItemView, QCompleter, QPlainTextEdit

from engine.formula import FUNCTIONS

_BEGUN_NAME = re.compile(r"(?<![\w.])[^\W\d]\w+$")
_ASSIGNED = re.compile(r"^\s*(\w+)\s*=", re.MULTILINE)
_LIST_KEYS = (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Tab, Qt.Key.Key_Escape)


class NameCompleter(QCompleter):
    def __init__(self, editor: QPlainTextEdit) -> None:
        super().__init__(editor)
        self._editor, self._names = editor, QStringListModel(self)
        self.setModel(self._names)
        self.setWidget(editor)
        self.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
        self.activated.connect(self._insert)

    @property
    def choices(self) -> QAbstractItemView:
        popup = self.popup()
        assert popup
        return popup

    def wants(self, event: QKeyEvent) -> bool:
        return self.choices.isVisible() and event.key() in _LIST_KEYS

    def offer(self, variables: Collection[str]) -> None:
        """Nothing is offered for a whole name, or Enter at the end of a line would turn it into a longer one."""
        cursor = self._editor.textCursor()
        line = cursor.block().text()
        before, after = line[: cursor.positionInBlock()], line[cursor.positionInBlock() :]
        earlier = _ASSIGNED.findall(self._editor.toPlainText()[: cursor.block().position()])
        names = list(dict.fromkeys([*variables, *earlier, *(f"{name}(" for name in FUNCTIONS)]))
        begun = _BEGUN_NAME.search(before)
        in_expression = begun and before[: begun.start()].strip() and "#" not in before
        if not (begun and in_expression) or begun[0] in (*names, "pi") or re.match(r"\w", after):
            self.choices.hide()
            return
        self._names.setStringList(names)
        self.setCompletionPrefix(begun[0])
        place = self._editor.cursorRect().translated(self._editor.viewport().pos())
        place.setWidth(self.choices.sizeHintForColumn(0) + 40)
        self.complete(place)
        self.choices.setCurrentIndex(self.completionModel().index(0, 0))

    def _insert(self, name: str) -> None:
        cursor = self._editor.textCursor()
        cursor.movePosition(
            QTextCursor.MoveOperation.Left, QTextCursor.MoveMode.KeepAnchor, len(self.completionPrefix())
        )
        cursor.insertText(name)
