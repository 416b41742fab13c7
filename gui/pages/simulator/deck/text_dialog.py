"""Editing a template as text, for loops over a field and whatever else a click cannot say."""

from collections.abc import Callable

from PySide6.QtGui import QTextCursor
from PySide6.QtWidgets import QDialog, QPlainTextEdit, QWidget

from engine.adapters.authoring.lines import Lines
from gui.widgets.basic import STRETCH, button, column, label, row
from gui.widgets.fonts import fixed_font

_LINES_EACH_WAY = 1500
_MOST_CHARACTERS = 2_000_000
_HELP = (
    "{{ E }} writes an input, {{ 2 * r }} a calculation, and {{ E | width(10) }} exactly 10 characters.\n"
    "{% for d in D %} … {{ d }} … {% endfor %} repeats text for each point of a field."
)


def edit_as_text(parent: QWidget, template: Lines, line: int) -> Callable[[Lines], bytes] | None:
    """The change that the user made to the lines around `line`, if any."""
    reach = min(_LINES_EACH_WAY, _MOST_CHARACTERS // max(2 * template.longest, 1))
    first, last = max(line - reach, 0), min(line + reach + 1, len(template))
    dialog, editor = QDialog(parent), QPlainTextEdit("\n".join(template.editable(first, last)))
    dialog.setWindowTitle("Edit the deck as text")
    editor.setFont(fixed_font())
    editor.setAccessibleName("Text of the deck")
    editor.setLineWrapMode(QPlainTextEdit.LineWrapMode.NoWrap)
    editor.setTextCursor(QTextCursor(editor.document().findBlockByNumber(line - first)))
    part = "" if last - first == len(template) else f"Lines {first + 1:,} to {last:,} of {len(template):,}"
    choices = button("Apply", dialog.accept, primary=True), button("Cancel", dialog.reject)
    dialog.setLayout(column(label(_HELP, "muted"), editor, row(label(part, "muted"), STRETCH, *choices), margin=14))
    dialog.resize(860, 560)
    changed = dialog.exec() and editor.document().isModified()
    new = editor.document().toRawText().replace("\u2028", "\u2029").split("\u2029")  # keeps non-breaking spaces
    dialog.deleteLater()
    return (lambda lines: lines.edited(first, last, new)) if changed else None
