"""Editing a template as text, for loops over a field and whatever else a click cannot say."""

from PySide6.QtGui import QKeySequence, QShortcut, QTextCursor
from PySide6.QtWidgets import QDialog, QPlainTextEdit, QWidget

from engine.adapters.authoring.lines import Lines
from gui.pages.simulator.lines_field import typed_lines
from gui.widgets.basic import button, column, label, row
from gui.widgets.dialogs import ask
from gui.widgets.fonts import fixed_font

_LINES_EACH_WAY = 1500
_MOST_CHARACTERS = 2_000_000
_HELP = (
    "{{ E }} writes an input, {{ 2 * r }} a calculation, and {{ E | width(10) }} exactly 10 characters.\n"
    "{% for d in D %} … {{ d }} … {% endfor %} repeats text for each point of a field."
)


class TextDialog(QDialog):
    """Edits the lines from `first` up to but not including `last`, which lie around the line given."""

    def __init__(self, parent: QWidget, template: Lines, line: int) -> None:
        super().__init__(parent)
        self.setWindowTitle("Edit the deck as text")
        reach = min(_LINES_EACH_WAY, _MOST_CHARACTERS // max(2 * template.longest, 1))
        self.first, self.last = first, last = max(line - reach, 0), min(line + reach + 1, len(template))
        self._editor = editor = QPlainTextEdit("\n".join(template.editable(first, last)))
        editor.setFont(fixed_font())
        editor.setAccessibleName("Text of the deck")
        editor.setLineWrapMode(QPlainTextEdit.LineWrapMode.NoWrap)
        editor.setTextCursor(QTextCursor(editor.document().findBlockByNumber(line - first)))
        for keys in ("Ctrl+Return", "Ctrl+Enter"):  # Tab cannot lead to the buttons: some decks need it typed
            QShortcut(QKeySequence(keys), self, self.accept)
        part = "" if last - first == len(template) else f"Lines {first + 1:,} to {last:,} of {len(template):,}. "
        choices = button("Apply", self.accept, primary=True), button("Cancel", self.reject)
        footer = row((label(f"{part}Ctrl+Enter applies.", "muted"), 1), *choices)
        self.setLayout(column(label(_HELP, "muted"), editor, footer, margin=14))
        self.resize(860, 560)

    @property
    def is_modified(self) -> bool:
        return self._editor.document().isModified()

    @property
    def lines(self) -> list[str]:
        return typed_lines(self._editor)

    def reject(self) -> None:
        if not self.is_modified or ask(self, "Discard what you have typed?", "", "Discard", cancel="Keep editing"):
            super().reject()
