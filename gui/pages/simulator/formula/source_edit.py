"""The text of a formula, with colours, line numbers and the place of a mistake."""

from collections.abc import Callable, Collection
from itertools import pairwise
from typing import Any

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import (
    QFont,
    QKeyEvent,
    QPainter,
    QPaintEvent,
    QResizeEvent,
    QSyntaxHighlighter,
    QTextCharFormat,
    QTextCursor,
)
from PySide6.QtWidgets import QPlainTextEdit, QTextEdit, QWidget

from engine.common.errors import Location
from engine.formula.tokens import tokenize
from gui.document import Document
from gui.pages.simulator.formula.completion import NameCompleter
from gui.pages.simulator.lines_field import LinesField
from gui.theme import colour, theme
from gui.widgets.fonts import fixed_font


class FormulaEdit(LinesField):
    """Colours the names that the project knows, numbers its lines, and underlines the place of a refusal."""

    def __init__(self, document: Document, location: Location) -> None:
        super().__init__(document, location, "g = resistance - load   # a name, =, and an expression on each line", 0)
        self.setAccessibleName("Formula")
        font = fixed_font()
        font.setPointSizeF(font.pointSizeF() + 1)
        self.setFont(font)
        self._variables: Collection[str] = ()
        self._colours = _Colours(self, lambda: self._variables)
        self.completer = NameCompleter(self)
        self._numbers = _LineNumbers(self)
        self.setViewportMargins(self._numbers.width(), 0, 0, 0)
        self.updateRequest.connect(self._numbers.repaint_soon)
        document.reviewed.connect(self._review)
        theme().changed.connect(self._colours.rehighlight)
        self._review()

    def to_value(self, text: str) -> Any:
        return text

    def to_text(self, value: Any) -> str:
        return str(value or "")

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if self.completer.wants(event):
            event.ignore()
            return
        super().keyPressEvent(event)
        if event.text().isprintable() and event.text():
            self.completer.offer(self._variables)
        elif event.key() != Qt.Key.Key_Shift:
            self.completer.choices.hide()

    def focusNextPrevChild(self, forward: bool) -> bool:
        return not self.completer.choices.isVisible() and super().focusNextPrevChild(forward)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        area = self.contentsRect()
        self._numbers.setGeometry(area.left(), area.top(), self._numbers.width(), area.height())

    def _review(self) -> None:
        if self.project.study.variables.keys() != set(self._variables):
            self._variables = set(self.project.study.variables)
            self._colours.rehighlight()
        places = [problem.position for problem in self.project.problems(*self.location)]
        self.setExtraSelections([self._underline(*place) for place in places if place])

    def _underline(self, line: int, column: int) -> QTextEdit.ExtraSelection:
        block = self.document().findBlockByNumber(min(line, self.blockCount()) - 1)
        token = next(each for each in tokenize(block.text()) if each.column >= column or each.kind == "end")
        cursor, style = QTextCursor(block), QTextCharFormat()
        cursor.setPosition(block.position() + token.offset)
        cursor.setPosition(block.position() + token.offset + len(token.text), QTextCursor.MoveMode.KeepAnchor)
        style.setUnderlineStyle(QTextCharFormat.UnderlineStyle.WaveUnderline)
        style.setUnderlineColor(colour("error"))
        style.setBackground(colour("error-fill"))
        selection = QTextEdit.ExtraSelection()
        selection.cursor, selection.format = cursor, style
        return selection


class _Colours(QSyntaxHighlighter):
    def __init__(self, editor: QPlainTextEdit, variables: Callable[[], Collection[str]]) -> None:
        super().__init__(editor.document())
        self._variables = variables

    def highlightBlock(self, text: str) -> None:
        for token, following in pairwise(tokenize(text)):
            style = QTextCharFormat()
            if token.kind == "comment":
                style.setForeground(colour("muted"))
                style.setFontItalic(True)
            elif token.kind == "name" and following.is_symbol("("):
                style.setForeground(colour("warning"))
            elif token.kind == "name" and following.is_symbol("="):
                style.setFontWeight(QFont.Weight.Bold)
            elif token.kind == "name" and token.text in self._variables():
                style.setForeground(colour("accent"))
            else:
                continue
            self.setFormat(token.offset, len(token.text), style)


class _LineNumbers(QWidget):
    def __init__(self, editor: FormulaEdit) -> None:
        super().__init__(editor)
        self._editor = editor
        self.setFixedWidth(editor.fontMetrics().horizontalAdvance("000") + 12)

    def repaint_soon(self) -> None:
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        editor, painter = self._editor, QPainter(self)
        painter.fillRect(self.rect(), colour("stripe"))
        painter.setPen(colour("disabled"))
        painter.setFont(editor.font())
        block = editor.firstVisibleBlock()
        while block.isValid():
            top = editor.blockBoundingGeometry(block).translated(editor.contentOffset()).top()
            if top > self.height():
                break
            place = QRectF(0, top, self.width() - 6, editor.fontMetrics().height())
            painter.drawText(place, Qt.AlignmentFlag.AlignRight, str(block.blockNumber() + 1))
            block = block.next()
        painter.end()
