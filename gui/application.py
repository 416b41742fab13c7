"""Starts Qt and shows the window."""

import gc
import os
import platform
import signal
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from engine.common.log import start_logging
from engine.common.version import VERSION

if TYPE_CHECKING:
    from PySide6.QtWidgets import QApplication

_NO_DISPLAY = """There is no display, so the window cannot open. The command line needs none:
  sigmavine run FILE     runs a project
  sigmavine --help       lists the other commands"""
_COLLECT_MILLISECONDS = 500
_MANY_MODULES = 40


def run_window(file: str | None) -> int:
    displays = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    if platform.system() == "Linux" and not any(map(os.environ.get, displays)):
        print(_NO_DISPLAY, file=sys.stderr)  # noqa: T201
        return 2
    start_logging()
    application = start_application()
    from PySide6.QtCore import QTimer

    from gui.tasks import stop_all_tasks
    from gui.window import FileOpener, MainWindow

    window = MainWindow()
    sys.excepthook = lambda _kind, error, _trace: window.show_unexpected(error)
    for each in (signal.SIGINT, signal.SIGTERM):
        signal.signal(each, lambda *_: application.exit(130))
    if platform.system() == "Darwin":
        application.installEventFilter(FileOpener(window))
    window.show()
    QTimer.singleShot(0, lambda: window.projects.begin(Path(file) if file else None))
    status = application.exec()
    window.projects.keep_unsaved_work()
    stop_all_tasks()
    gc.unfreeze()  # or pyvinecopulib prints pages about objects that were never freed
    return status


def start_application() -> "QApplication":
    from PySide6.QtCore import QTimer
    from PySide6.QtWidgets import QApplication

    prepare_interpreter()
    application = QApplication(sys.argv[:1])
    application.setApplicationName("Sigmavine")
    application.setApplicationVersion(VERSION)
    collector = QTimer(application, interval=_COLLECT_MILLISECONDS)
    collect = _Collector().collect
    collector.timeout.connect(lambda: collect())
    collector.start()
    return application


def prepare_interpreter() -> None:
    # A collection that began in a worker thread would destroy Qt objects there, so the window's thread does them all.
    gc.disable()
    # Each call from Qt into Python waits this long for a busy worker; the default 5 ms makes the window stutter.
    sys.setswitchinterval(0.0002)


class _Collector:
    """Collects garbage in short pauses. A full pass over numpy's and scipy's own objects would be a visible stall."""

    def __init__(self) -> None:
        self._modules = 0

    def collect(self) -> None:
        if len(sys.modules) > self._modules + _MANY_MODULES:
            self._modules = len(sys.modules)
            gc.freeze()  # what imports have made lives for ever, so it need never be looked at again
        _, young, middle = gc.get_count()
        gc.collect(2 if middle >= 20 else 1 if young >= 5 else 0)
