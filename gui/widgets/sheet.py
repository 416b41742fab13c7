"""A table that is typed into, with the keys of a spreadsheet."""

from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtWidgets import QTableView


class SheetView(QTableView):
    """A subclass says what copying, pasting and clearing do to its cells."""

    def __init__(self) -> None:
        super().__init__()
        self.setEditTriggers(self.editTriggers() | QTableView.EditTrigger.SelectedClicked)
        self.setTabKeyNavigation(False)
        self.setWordWrap(False)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)

    def copy(self) -> None:
        raise NotImplementedError

    def paste(self) -> None:
        raise NotImplementedError

    def clear_cells(self) -> None:
        raise NotImplementedError

    def enter(self) -> None:
        """What Enter does while no cell is open."""
        self.edit(self.currentIndex(), QTableView.EditTrigger.EditKeyPressed, QEvent(QEvent.Type.None_))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Copy):
            self.copy()
        elif event.matches(QKeySequence.StandardKey.Paste):
            self.paste()
        elif event.key() in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace):
            self.clear_cells()
        elif event.key() not in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            super().keyPressEvent(event)
        elif self.state() != QTableView.State.EditingState:  # an open cell passes on the Enter that closes it
            self.enter()
