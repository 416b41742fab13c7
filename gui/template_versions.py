"""Each edit of a deck writes a new version of its template. Those that were never saved go when the project closes."""

import contextlib
from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QCoreApplication, QObject

from engine.adapters.authoring.decks import renamed_template, store_template
from engine.adapters.authoring.lines import Lines
from engine.common.errors import SigmavineError
from engine.common.files import project_path
from engine.common.schema import Data
from engine.project.locations import value_at, with_value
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


def with_templates_renamed(document: Document, data: Data, old: str, new: str) -> Data:
    """`data` with new versions of the templates that use a renamed input. One that cannot be rewritten stays."""
    table = value_at(data, ("model", "templates"))
    versions = TemplateVersions.of(document)
    for name, source in table.items() if isinstance(table, dict) else ():
        with contextlib.suppress(SigmavineError):  # the Simulator page then says which name is unknown
            if content := renamed_template(Lines.read(project_path(document.folder, str(source))), old, new):
                reference = versions.storing()(content, name)
                versions.note(reference)
                data = with_value(data, ("model", "templates", name), reference)
    return data


def _delete(paths: set[Path]) -> None:
    for path in paths:
        with contextlib.suppress(OSError):
            path.unlink()
