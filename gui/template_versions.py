"""Each edit of a deck writes a new version of its template. Those that were never saved go when the project closes."""

import contextlib
from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QCoreApplication, QObject

from engine.adapters.authoring.decks import store_template
from gui.document import Document


class TemplateVersions(QObject):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._document = document
        self._unsaved: set[Path] = set()
        self._spare: set[Path] = set()  # not those in use, which recovery after a crash would need
        self._files_folder = document.files_folder
        document.changed.connect(self._update_spare)
        document.moved.connect(self._follow_save)
        spare = self._spare
        self.destroyed.connect(lambda: _delete(spare))
        if application := QCoreApplication.instance():
            application.aboutToQuit.connect(self._tidy)

    @classmethod
    def of(cls, document: Document) -> "TemplateVersions":
        return document.findChild(cls) or cls(document)

    def storing(self) -> Callable[[bytes, str], str]:
        """A function for a task: from a template's content and name to its path for the project file."""
        project = self._document.path
        return lambda content, name: store_template(content, project, name)

    def note(self, reference: str) -> None:
        self._unsaved.add(self._document.folder / reference)
        self._update_spare()

    def _in_use(self) -> set[Path]:
        table = self._document.get(("model", "templates"))
        return {self._document.folder / str(each) for each in table.values()} if isinstance(table, dict) else set()

    def _update_spare(self) -> None:
        self._spare.clear()
        self._spare |= self._unsaved - self._in_use()

    def _follow_save(self) -> None:
        old, self._files_folder = self._files_folder, self._document.files_folder
        copies = {self._files_folder / each.relative_to(old) for each in self._unsaved if each.is_relative_to(old)}
        self._unsaved = (self._unsaved | copies) - self._in_use()
        self._update_spare()

    def _tidy(self) -> None:
        _delete(self._spare)


def _delete(paths: set[Path]) -> None:
    for path in paths:
        with contextlib.suppress(OSError):
            path.unlink()
