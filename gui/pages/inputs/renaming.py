"""Renaming inputs in the solver's templates, which can be too large to rewrite on the window's thread."""

from collections.abc import Sequence
from contextlib import suppress

from PySide6.QtWidgets import QWidget

from engine.adapters.authoring.decks import renamed_template
from engine.adapters.authoring.lines import Lines
from engine.common.errors import InputError, StorageError
from engine.common.files import project_path
from engine.common.schema import Data
from engine.project.locations import value_at, with_value
from gui.document import Document
from gui.template_versions import TemplateVersions
from gui.widgets.waiting import wait_for

_TEMPLATES = ("model", "templates")


def with_templates_renamed(parent: QWidget, document: Document, data: Data, renames: Sequence[tuple[str, str]]) -> Data:
    """`data` with new versions of the templates that use an old name. Renames apply one after another.

    Raises InputError if a new version cannot be written, so that names and templates change together or not at all.
    """
    templates = value_at(data, _TEMPLATES)
    if not renames or not isinstance(templates, dict):
        return data
    versions, folder, before = TemplateVersions.of(document), document.folder, document.data
    store = versions.storing()

    def rewrite() -> dict[str, str]:
        contents = {}
        for name, source in templates.items():
            with suppress(InputError, StorageError):  # one that cannot be read is a problem of the project already
                contents[name] = _renamed(Lines.read(project_path(folder, str(source))), renames)
        return {name: store(content, name) for name, content in contents.items() if content}

    if (rewritten := wait_for(parent, "A template could not be rewritten.", rewrite)) is None:
        raise InputError("The name was not changed, because a template could not be rewritten.")
    for name, reference in rewritten.items():
        versions.note(reference)
        data = with_value(data, (*_TEMPLATES, name), reference)
    if document.data is not before:
        raise InputError("The name was not changed, because the project changed meanwhile. Type it again.")
    return data


def _renamed(template: Lines, renames: Sequence[tuple[str, str]]) -> bytes | None:
    """None if the template uses none of the old names."""
    content = None
    for old, new in renames:
        content = renamed_template(Lines(content) if content else template, old, new) or content
    return content
