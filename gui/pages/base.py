"""What every step's page has: a heading, a banner of problems, and a call when there is something new to show."""

from functools import partial
from pathlib import Path
from typing import ClassVar

from PySide6.QtCore import QTimer
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QPushButton, QTableView, QWidget

from engine.common.errors import Location, Problem
from engine.project.locations import placed
from gui.steps import STEP_NAMED
from gui.widgets.basic import button, clear, column, label, row
from gui.widgets.fields import ProblemLabel
from gui.workspace import Workspace

_MOST_IN_BANNER = 3


class Page(QWidget):
    """Made when first shown, once the document has a study, and deleted with its project.

    A subclass fills `body`, may add buttons to `actions_row`, and shows the document's state in `refresh`.
    """

    step: ClassVar[str]
    lead: ClassVar[str]  # one line on what the page is for

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.workspace, self.document = workspace, workspace.document
        self.actions_row, self.body, self._banner = row(), column(), column(spacing=4)
        self._in_banner: list[tuple[str, Problem]] = []
        self.lead_label = label(self.lead, "muted")
        heading = row(label(STEP_NAMED[self.step].title, "title", wrap=False), (self.lead_label, 1), spacing=14)
        self.setLayout(column(row((heading, 1), self.actions_row), self._banner, (self.body, 1), margin=14))
        # The banner waits a turn: by then new forms are on view, and their labels have taken their own problems.
        self._banner_timer = QTimer(self, singleShot=True, interval=0)
        self._banner_timer.timeout.connect(self._update_banner)
        self.document.changed.connect(self._update)
        self.document.reviewed.connect(self._update)

    def refresh(self) -> None:
        """Called while the page is visible: when it appears, after each edit, and when the study has caught up."""

    def shows_problem(self, problem: Problem) -> bool:
        """Whether the problem is on view beside its field. The banner lists the others."""
        return any(each.isVisibleTo(self) and problem in each.problems() for each in self.findChildren(ProblemLabel))

    def reveal(self, location: Location) -> None:
        """Bring the part of the project at `location` into view. The page is visible by then."""

    def take_file(self, path: Path) -> bool:
        """Offered a file dropped on the window, first on the current page and then on Data. True if taken."""
        return False

    def entry(self) -> QWidget | None:
        """Where the keyboard starts when the user comes to the page."""
        return next((each for each in self.findChildren(QTableView) if each.isVisible()), None) or self.main_button()

    def main_button(self) -> QPushButton | None:
        usable = (each for each in self.findChildren(QPushButton) if each.isVisible() and each.isEnabled())
        return next((each for each in usable if each.property("role") == "primary"), None)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._update()

    def _update(self) -> None:
        if self.isVisible():
            self.refresh()
            self._banner_timer.start()

    def _update_banner(self) -> None:
        if not (self.isVisible() and self.document.is_reviewed):
            return
        problems = STEP_NAMED[self.step].problems(self.workspace)[:50]
        unseen = [each for each in problems if each.unknown_key or not self.shows_problem(each)][:_MOST_IN_BANNER]
        entries = [(placed(self.document.data, problem), problem) for problem in unseen]
        if entries == self._in_banner:
            return
        self._in_banner = entries
        clear(self._banner)
        for text, problem in entries:
            line = row((label(text, "error"), 1))
            if problem.unknown_key:
                line.addWidget(button("Remove it", partial(self.document.set, problem.location, None, "remove key")))
            self._banner.addLayout(line)
