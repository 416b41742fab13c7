"""The deck: its numbers to click, its placeholders, and a preview of what the solver gets."""

from collections.abc import Callable
from functools import partial
from itertools import islice
from pathlib import Path

from PySide6.QtCore import QPoint, Signal
from PySide6.QtWidgets import QInputDialog, QMenu, QToolButton

from engine.adapters.authoring.decks import Preview, import_deck, preview
from engine.adapters.authoring.lines import Lines
from engine.adapters.authoring.placeholders import DeckLine
from engine.common.errors import InputError
from engine.common.files import project_path
from engine.common.monitor import Monitor
from engine.common.numbers import counted
from engine.common.schema import Data
from engine.project.locations import with_value
from gui.document import Document
from gui.pages.simulator.deck.text_dialog import edit_as_text
from gui.pages.simulator.listing.pane import FilePane, Stamp, stamp_of, tool_button
from gui.pages.simulator.listing.view import LONGEST_SHOWN, Mark, Row, Selection
from gui.tasks import TaskRunner
from gui.template_versions import TemplateVersions
from gui.widgets.basic import button, label, tooltip
from gui.widgets.dialogs import choose_file, tell
from gui.widgets.fields import Choice

TEMPLATES = ("model", "templates")
_MOST_LISTED = 40


class DeckPane(FilePane):
    picked = Signal(object)  # a Selection in `template`
    loaded = Signal()
    replaced = Signal()  # other text is on view, so an earlier pick means nothing

    def __init__(self, document: Document) -> None:
        super().__init__("Deck")
        self._document, self._versions = document, TemplateVersions.of(document)
        self.template: Lines | None = None
        self._loaded: tuple[str, Stamp] | None = None
        self._previewed: object = None
        self._tag_lines: list[int] = []
        self._writer = TaskRunner(self)
        self._writer.failed.connect(partial(tell, self, "The deck was not changed."))
        self._names = Choice()
        self._names.setAccessibleName("Deck on view")
        self._names.setSizeAdjustPolicy(Choice.SizeAdjustPolicy.AdjustToContents)
        self._names.setMaximumWidth(200)
        self._names.activated.connect(self.refresh)
        self._preview = button("Preview", self._toggle_preview, "eye-outline")
        self._preview.setCheckable(True)
        self._preview.setToolTip(tooltip("The deck as the solver gets it, with every input at its mean"))
        self._more, menu = tool_button("dots-vertical", "More for the deck"), QMenu(self)
        self._more.setMenu(menu)
        self._more.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self._more.setStyleSheet("QToolButton::menu-indicator { image: none; }")
        menu.aboutToShow.connect(lambda: self._fill_menu(menu, self.view.verticalScrollBar().value()))
        for widget in (label("Deck", "heading", wrap=False), self._names):
            self.header.addWidget(widget)
        self.header.addStretch(1)
        self.header.addWidget(self._preview)
        self.header.addWidget(self._more)
        self.view.picked.connect(self._pick)
        self.view.menu_requested.connect(self._show_menu)
        self._show_invitation()

    @property
    def name(self) -> str:
        """Under which the solver gets the deck on view."""
        return str(self._names.currentData() or "")

    @property
    def has_placeholders(self) -> bool:
        return bool(self._tag_lines)

    @property
    def _templates(self) -> Data:
        table = self._document.get(TEMPLATES)
        return table if isinstance(table, dict) else {}

    def refresh(self) -> None:
        templates = self._templates
        self._names.offer({name: name for name in templates})
        for widget in (self._names, self._preview, self._more):
            widget.setVisible(bool(templates))
        if not templates:
            if self._loaded:
                self._show_invitation()
            return
        path = project_path(self._document.folder, str(templates[self.name]))
        self._names.setToolTip(tooltip(f"Written for each run from the template {path}"))
        if (self.name, stamp_of(path)) != self._loaded:
            self._load(path)
        elif self._preview.isChecked():
            self._start_preview()

    def choose_deck(self) -> None:
        if path := choose_file(self, "Open a deck that your solver runs"):
            self.add_deck(path)

    def add_deck(self, deck: Path) -> None:
        document = self._document
        project, model = document.path, document.get(("model",), {})

        def added(new: Data) -> None:
            self._versions.note(new["templates"][deck.name])
            changes = {key: value for key, value in new.items() if value != model.get(key)}
            document.set(("model",), document.get(("model",), {}) | changes, "open deck")
            self._names.select(deck.name)
            self.refresh()

        if not self._loaded:
            self.show_message(f"Reading {deck.name}…")
        self._writer.start(partial(import_deck, deck, project, model), added, self._refuse_deck)

    def rewrite(self, change: Callable[[Lines], bytes], what: str, also: Callable[[Data], Data] | None = None) -> None:
        """Change the template on view, and with it the project's data, in one undoable step."""
        template, place, name = self.template, (*TEMPLATES, self.name), self.name
        before, store = self._document.get(place), self._versions.storing()
        if template is None or self._writer.busy:
            return

        def stored(reference: str) -> None:
            self._versions.note(reference)
            if self._document.get(place) == before:  # not undone meanwhile
                data = with_value(self._document.data, place, reference)
                self._document.edit(also(data) if also else data, what)

        self._writer.start(lambda _: store(change(template), name), stored)

    def shown_span(self, line: int, start: int, end: int) -> tuple[int, int]:
        if self.template is None or self.lines is not self.template:
            return start, end
        return DeckLine(self.template.line(line, LONGEST_SHOWN)).in_view((start, end))

    def _refuse_deck(self, reason: str) -> None:
        if not self._templates:
            self._show_invitation()
        tell(self, "The deck was not opened.", reason)

    def _show_invitation(self) -> None:
        self.loader.drop()
        self.template, self._loaded, self._tag_lines = None, None, []
        advice = "Choose an input file that your solver already runs, or drop it here. Your file is never changed."
        self.show_message("Start with a working deck", advice, button("Open a deck…", self.choose_deck, primary=True))
        self.replaced.emit()

    def _load(self, path: Path) -> None:
        same_deck = self._loaded is not None and self._loaded[0] == self.name
        self._loaded, self.template, self._previewed = (self.name, stamp_of(path)), None, None
        self.replaced.emit()
        if not same_deck:
            self.show_message(f"Reading {self.name}…")

        def read(monitor: Monitor) -> tuple[Lines, list[int]]:
            lines = Lines.read(path, monitor)
            return lines, list(dict.fromkeys(line for line, _ in islice(lines.occurrences("{{"), 10_000)))

        self.loader.start(read, partial(self._take, same_deck), self._show_unreadable)

    def _show_unreadable(self, reason: str) -> None:
        self.show_message("The template cannot be shown", reason, button("Open a deck…", self.choose_deck))

    def _take(self, same_deck: bool, loaded: tuple[Lines, list[int]]) -> None:
        self.template, self._tag_lines = loaded
        chosen = self.view.selection
        self._toggle_preview()
        if same_deck and chosen and chosen.line < len(self.template):  # the keyboard carries on from here
            self.view.selection = Selection(chosen.line, chosen.line, chosen.start, chosen.start)
        if not same_deck and self._tag_lines:
            self.view.reveal(self._tag_lines[0])
        self.loaded.emit()

    def _toggle_preview(self) -> None:
        self._previewed = None
        self.replaced.emit()
        if self.template is None:
            return
        if self._preview.isChecked():
            self._start_preview()
            return
        self.loader.drop()
        self.show_lines(self.template, partial(_template_row, self.template))
        is_copy = self._loaded is not None and self._loaded[1][0].is_relative_to(self._document.files_folder)
        self.hint.setText(f"{'A copy of your deck. ' * is_copy}Click an uncertain number.")

    def _start_preview(self) -> None:
        template, name, inputs = self.template, self.name, self._document.study.inputs
        basis = [template, *(self._document.get((key,)) for key in ("inputs", "constants", "fields"))]
        if template is None or not self._document.is_reviewed or basis == self._previewed:
            return
        self._previewed = basis

        def render(monitor: Monitor) -> Preview:
            if inputs is None:
                raise InputError("Mend the problems in the Inputs and Dependence steps first.")
            return preview(template, name, inputs, monitor)

        self.loader.start(render, self._show_preview, partial(self.show_message, "There is no preview yet"))

    def _show_preview(self, deck: Preview) -> None:
        def row_of(line: int) -> Row:
            marks = [Mark(start, end, "input", text) for start, end, text in deck.changes.get(line, ())]
            return Row(deck.lines.legible(deck.lines.line(line, LONGEST_SHOWN)), marks)

        self.show_lines(deck.lines, row_of)
        filled = sum(map(len, deck.changes.values()))
        self.hint.setText(f"At the means: {counted(filled, 'value')} filled in.")

    def _pick(self, selection: Selection) -> None:
        if self.template is not None and self.lines is self.template and not self._writer.busy:
            self.picked.emit(
                Selection(selection.line, selection.line, selection.start, selection.end, selection.by_hand)
            )

    def _show_menu(self, line: int, place: QPoint) -> None:
        menu = QMenu(self)
        self._fill_menu(menu, line)
        menu.exec(place)
        menu.deleteLater()

    def _fill_menu(self, menu: QMenu, line: int) -> None:
        menu.clear()
        if (template := self.template) is not None:
            if self._tag_lines and self.lines is template:
                places = menu.addMenu("Go to input")
                for each in self._tag_lines[:_MOST_LISTED]:
                    tags = DeckLine(template.line(each, LONGEST_SHOWN)).tags
                    text = f"Line {each + 1:,}: {' '.join(tag.text for tag in tags)[:50]}".replace("&", "&&")
                    places.addAction(
                        text, partial(self.view.select, Selection(each, each, *tags[0].shown) if tags else None)
                    )
            menu.addAction("Edit as text…", partial(self.edit_text, min(line, len(template) - 1)))
        menu.addAction("Change the name that the solver gets…", self._rename)
        menu.addSeparator()
        menu.addAction("Add another deck…", self.choose_deck)
        menu.addAction("Remove this deck", partial(self._document.set, (*TEMPLATES, self.name), None, "remove deck"))

    def edit_text(self, line: int) -> None:
        template = self.template
        if template is not None and (change := edit_as_text(self, template, line)) and template is self.template:
            self.rewrite(change, "edit deck")

    def _rename(self) -> None:
        old = self.name
        new, accepted = QInputDialog.getText(self, "Sigmavine", "The solver gets this deck as:", text=old)
        if accepted and (new := new.strip()) and new not in self._templates:
            renamed = {new if name == old else name: source for name, source in self._templates.items()}
            self._document.set(TEMPLATES, renamed, "rename deck")
            self._names.select(new)
            self.refresh()


def _template_row(template: Lines, line: int) -> Row:
    shown = DeckLine(template.line(line, LONGEST_SHOWN))
    marks = [Mark(*tag.shown, "input" if tag.text.startswith("{{") else "landmark", tag.text) for tag in shown.tags]
    return Row(template.legible(shown.text), marks, sorted([*shown.numbers, *(tag.shown for tag in shown.tags)]))
