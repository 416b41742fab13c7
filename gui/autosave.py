"""Keeps the open project's unsaved work in its scratch folder, a moment after each change."""

import contextlib

from PySide6.QtCore import QObject, QTimer, Signal

from engine.common.errors import SigmavineError
from engine.common.files import ledger_path
from engine.project import ProjectFile
from gui.document import Document
from gui.recovery import Scratch, Unsaved
from gui.tasks import TaskRunner

_DELAY_MILLISECONDS = 2000


class Autosave(QObject):
    failed = Signal(str)  # once, until it has worked again

    def __init__(self, document: Document, scratch: Scratch) -> None:
        super().__init__(document)
        self._document, self._scratch = document, scratch
        self._has_failed = self._has_ended = False
        self._writer = TaskRunner(self)
        self._timer = QTimer(self, singleShot=True, interval=_DELAY_MILLISECONDS)
        self._timer.timeout.connect(self.update)
        document.changed.connect(self.schedule)

    @property
    def has_unsaved_runs(self) -> bool:
        return self._document.is_draft and ledger_path(self._document.path).exists()

    @property
    def has_unsaved_work(self) -> bool:
        return not self._document.undo_stack.isClean() or self.has_unsaved_runs

    def schedule(self) -> None:
        if not self._timer.isActive() and not self._has_ended:
            self._timer.start()

    def update(self) -> None:
        if self._writer.busy:
            self.schedule()
        elif self.has_unsaved_work:
            work, scratch = self._unsaved(), self._scratch
            self._writer.start(lambda _: scratch.keep(work), self._take_success, self._take_failure)
        else:
            self._scratch.forget()

    def keep_at_once(self) -> None:
        """For when the program is ended from outside."""
        if not self._has_ended and self.has_unsaved_work:
            with contextlib.suppress(SigmavineError):
                self._scratch.keep(self._unsaved())

    def discard(self) -> None:
        """The user has saved the work or given it up."""
        self._has_ended = True
        self._timer.stop()
        self._writer.drop()
        self._scratch.discard()

    def _unsaved(self) -> Unsaved:
        document = self._document
        return Unsaved(ProjectFile(document.data, document.file.text), document.path, document.is_draft)

    def _take_success(self, _: None) -> None:
        self._has_failed = False

    def _take_failure(self, error: str) -> None:
        if not self._has_failed:
            self._has_failed = True
            self.failed.emit(error)
