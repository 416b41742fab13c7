"""Waiting for file work that the user's next action depends on."""

from collections.abc import Callable
from typing import TypeVar

from PySide6.QtCore import QEventLoop
from PySide6.QtWidgets import QProgressDialog, QWidget

from gui.tasks import TaskRunner
from gui.widgets.dialogs import tell

T = TypeVar("T")
NO_INPUT = QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents
_NOTICE_MILLISECONDS = 1500


def wait_for(parent: QWidget, failure: str, work: Callable[[], T]) -> T | None:
    """Do `work` in a task. The window keeps painting, but takes no input. An error is told under `failure`."""
    runner, loop = TaskRunner(parent), QEventLoop()
    results: list[T] = []
    notice = QProgressDialog("Working on the project's files…", "", 0, 0, parent)
    notice.setCancelButton(None)
    notice.setWindowTitle("Sigmavine")
    notice.setMinimumDuration(_NOTICE_MILLISECONDS)
    notice.setValue(0)
    runner.busy_changed.connect(lambda busy: None if busy else loop.quit())
    runner.start(lambda _: work(), results.append, lambda error: tell(parent, failure, error))
    loop.exec(NO_INPUT)
    notice.reset()
    notice.deleteLater()
    runner.deleteLater()
    return results[0] if results else None
