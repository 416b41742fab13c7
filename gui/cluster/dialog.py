"""Edits the user's clusters file."""

from functools import partial

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QDialog, QFormLayout, QLineEdit, QListWidget, QWidget

from engine.common.errors import InputError, SigmavineError
from engine.common.names import unused_name
from engine.common.numbers import counted
from engine.common.schema import Data
from engine.execution.cluster.connection import count_threads
from engine.execution.cluster.settings import Cluster, cluster_tables, clusters_file, parse_cluster, save_cluster
from gui.cluster.fields import FIELDS, TLS, Field, Place, table_of, texts_of, unused_fields
from gui.tasks import TaskRunner
from gui.widgets.basic import STRETCH, button, column, label, panel, restyle, row, show_text, tooltip
from gui.widgets.dialogs import ask, choose_file
from gui.widgets.fields import Choice

_KINDS = {None: "A Dask scheduler that is running", "slurm": "SLURM queue", "pbs": "PBS queue", "lsf": "LSF queue"}
_PURPOSE = "A cluster makes many solver runs at once, on other computers. Its administrator knows these settings."
_OPEN = "Without certificates, anyone who can reach the scheduler can read your decks and run programs on the workers."


class ClusterDialog(QDialog):
    """Accepted once a cluster is saved, under `saved_name`."""

    def __init__(self, parent: QWidget, name: str | None) -> None:
        super().__init__(parent)
        self.setWindowTitle("Clusters")
        self.saved_name: str | None = None
        self._tables: dict[str, Data] = {}
        self._editing: str | None = None  # None for a new cluster
        self._as_shown: object = None  # the form before any typing
        self._tester = TaskRunner(self)
        self._list = QListWidget()
        self._list.setAccessibleName("Clusters")
        self._list.setMinimumWidth(150)
        self._list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)  # long names get an ellipsis
        self._name, self._kind = QLineEdit(), Choice(_KINDS)
        self._form = QFormLayout()
        for title, editor in (("Name", self._name), ("Kind", self._kind)):
            editor.setAccessibleName(title)
            self._form.addRow(title, editor)
        self._editors = {place: self._add(field) for place, field in FIELDS.items()}
        self._caution, self._message = label(_OPEN, "muted"), label()
        self._test = button("Test connection", self._test_connection)
        self._test.setToolTip(tooltip("Asks the scheduler for its workers. Runs nothing."))
        save = button("Save and use", self._save, primary=True)
        save.setToolTip(tooltip(f"Stored in {clusters_file()}"))
        save.setDefault(True)
        self._remove = button("Remove", self._remove_current)
        list_buttons = row(button("New", partial(self._switch, None)), self._remove)
        self._saved = panel(column(label("Your clusters", "heading"), (self._list, 1), list_buttons))
        buttons = row(self._test, STRETCH, save, button("Cancel", self.reject))
        right = column(self._form, self._caution, STRETCH, self._message, buttons)
        body = row((self._saved, 1), (right, 4), spacing=16)
        self.setLayout(column(label(_PURPOSE, "muted"), (body, 1), spacing=12, margin=16))
        self.resize(800, 420)
        self._name.textEdited.connect(self._arrange)
        self._kind.activated.connect(self._arrange)
        following = QTimer(self, singleShot=True, interval=0)  # the list must finish its move before that is undone
        following.timeout.connect(self._follow_list)
        self._list.itemSelectionChanged.connect(following.start)
        self.finished.connect(self._tester.drop)
        self._load(name)
        (self._list if self._tables else self._editors["address",]).setFocus()

    def _add(self, field: Field) -> QLineEdit:
        editor = QLineEdit(placeholderText=field.example)
        editor.setAccessibleName(field.title)
        editor.textEdited.connect(self._arrange)
        browse = [button("Browse…", partial(self._browse, editor))] if field.kind == "file" else []
        for each in browse:
            each.setAccessibleName(f"Browse for {field.title.lower()}")
        self._form.addRow(field.title, panel(row((editor, 1), *browse)))
        return editor

    def _browse(self, editor: QLineEdit) -> None:
        if path := choose_file(self, editor.accessibleName(), "Certificates (*.pem *.crt *.key);;All files (*)"):
            editor.setText(str(path))
            self._arrange()

    @property
    def _texts(self) -> dict[Place, str]:
        return {place: editor.text() for place, editor in self._editors.items()}

    @property
    def _typed(self) -> object:
        return self._name.text(), self._kind.currentData(), self._texts

    def _load(self, name: str | None) -> None:
        fault = ""
        try:
            self._tables = cluster_tables()
        except SigmavineError as error:
            fault = str(error)
        self._list.clear()
        self._list.addItems(list(self._tables))
        self._saved.setVisible(bool(self._tables))
        self._show(name if name in self._tables else next(iter(self._tables), None))
        show_text(self._message, fault, "problem")

    def _follow_list(self) -> None:
        for item in self._list.selectedItems():
            if item.text() != self._editing:
                self._switch(item.text())

    def _switch(self, name: str | None) -> None:
        question = f'Discard your changes to "{self._name.text()}"?'
        if self._typed == self._as_shown or ask(self, question, "", "Discard", cancel="Keep editing"):
            self._show(name)
            if name is None:
                self._name.setFocus()
                self._name.selectAll()
        else:
            self._mark_in_list()

    def _show(self, name: str | None) -> None:
        self._editing, table = name, self._tables.get(name or "", {})
        self._mark_in_list()
        self._name.setText(name or unused_name("Cluster", self._tables, " "))
        self._kind.setCurrentIndex(max(self._kind.findData(str(table.get("queue_system"))), 0))
        for place, text in texts_of(table).items():
            self._editors[place].setText(text)
        self._as_shown = self._typed
        self._remove.setEnabled(name is not None)
        self._arrange()

    def _mark_in_list(self) -> None:
        self._list.setCurrentRow(-1 if self._editing is None else list(self._tables).index(self._editing))

    def _arrange(self) -> None:
        self._tester.drop()
        queue_system = self._kind.currentData()
        for place, editor in self._editors.items():
            self._form.setRowVisible(editor.parentWidget() or editor, place not in unused_fields(queue_system))
        for editor in (self._name, *self._editors.values()):
            restyle(editor, "invalid", False)
        self._test.setVisible(not queue_system)
        self._caution.setVisible(not any(self._editors[place].text() for place in TLS))
        show_text(self._message, "")

    def _checked(self) -> tuple[Data, Cluster] | None:
        try:
            table = table_of(self._tables.get(self._editing or "", {}), self._kind.currentData(), self._texts)
            return table, parse_cluster(table)
        except InputError as error:
            problem = error.problems[0]
            self._refuse(self._editors.get(tuple(map(str, problem.location))), problem.message)
            return None

    def _refuse(self, editor: QLineEdit | None, reason: str) -> None:
        if editor:
            editor.setFocus()
            restyle(editor, "invalid", True)
        place = editor.accessibleName() if editor else clusters_file()
        show_text(self._message, f"{place}: {reason}", "problem")

    def _test_connection(self) -> None:
        if checked := self._checked():
            show_text(self._message, "Connecting…", "muted")
            failed = partial(show_text, self._message, role="problem")
            self._tester.start(partial(count_threads, checked[1]), self._show_workers, failed)

    def _show_workers(self, threads: list[int]) -> None:
        if threads:
            found = f"{counted(len(threads), 'worker')}, for {counted(sum(threads), 'run')} at once"
            show_text(self._message, f"✓ Connected: {found}.", "good")
        else:
            show_text(
                self._message, "Connected, but the scheduler has no workers yet. Nothing runs without one.", "warning"
            )

    def _save(self) -> None:
        name = self._name.text().strip()
        if not name or (name != self._editing and name in self._tables):
            self._refuse(self._name, "Give the cluster a name of its own.")
        elif (checked := self._checked()) and self._write(name, checked[0]):
            if self._editing is not None and self._editing != name:
                self._write(self._editing, None)
            self.saved_name = name
            self.accept()

    def _remove_current(self) -> None:
        name = self._editing or ""
        if ask(self, f'Remove the cluster "{name}"?', "Your stored runs stay.", "Remove") and self._write(name, None):
            self._load(None)

    def _write(self, name: str, table: Data | None) -> bool:
        try:
            save_cluster(name, table)
        except SigmavineError as error:
            show_text(self._message, str(error), "problem")
            return False
        return True
