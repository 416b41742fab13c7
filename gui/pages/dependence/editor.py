"""What the editors of both kinds of block share: their place in the document, slow actions, and a line of news."""

from collections.abc import Callable
from typing import TypeVar

from PySide6.QtWidgets import QWidget

from engine.common.errors import Location
from engine.common.monitor import Monitor, Progress
from engine.common.schema import Data
from gui.document import Document
from gui.pages.dependence.blocks import available_inputs
from gui.tasks import TaskRunner
from gui.widgets.basic import button, label, row, show_text

T = TypeVar("T")


class BlockEditor(QWidget):
    def __init__(self, document: Document, index: int) -> None:
        super().__init__()
        self.document, self.index = document, index
        self._actions, self._news = TaskRunner(self), label()
        self._cancel = button("Cancel", self._actions.cancel)
        self._cancel.hide()
        self._news.hide()
        self.news_row = row((self._news, 1), self._cancel)
        self._actions.progressed.connect(self._show_progress)
        self._actions.busy_changed.connect(self._clear_news)
        # An action that began before an edit would put its result over that edit.
        document.changed.connect(self._actions.drop)
        document.changed.connect(self._clear_news)

    @property
    def block(self) -> Data:
        block: Data = self.document.get(("dependence", self.index), {})
        return block

    @property
    def available(self) -> list[str]:
        return available_inputs(self.document.data, self.index)

    def refresh(self) -> None:
        raise NotImplementedError

    def entry(self) -> QWidget:
        """Where the keyboard starts."""
        raise NotImplementedError

    def reveal(self, location: Location) -> None:
        """Bring a place in this block into view."""

    def say(self, text: str, role: str = "error") -> None:
        show_text(self._news, text, role)

    def start(self, work: Callable[[Monitor], T], on_result: Callable[[T], None]) -> None:
        self._actions.start(work, on_result, self.say)

    def store(self, block: Data, edit: str, merge_key: object = None) -> None:
        blocks = list(self.document.get(("dependence",)))
        blocks[self.index] = block
        self.document.edit(self.document.data | {"dependence": blocks}, edit, merge_key)

    def _show_progress(self, progress: Progress) -> None:
        self.say(progress.text + ("…" if progress.fraction is None else f" ({progress.fraction:.0%})"), "muted")
        self._cancel.show()

    def _clear_news(self) -> None:
        self._news.hide()
        self._cancel.hide()
