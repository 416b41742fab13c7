"""The Inputs page."""

from PySide6.QtWidgets import QInputDialog, QTabWidget, QWidget

from engine.common.errors import Location, Problem
from engine.common.monitor import Progress
from engine.common.numbers import counted
from engine.inputs.sampling import write_sample
from gui.pages.base import Page
from gui.pages.inputs.fields_tab import FieldsTab
from gui.pages.inputs.marginals_tab import MarginalsTab
from gui.tasks import TaskRunner
from gui.widgets.basic import button, column, panel, tooltip
from gui.widgets.dialogs import choose_target, tell
from gui.workspace import Workspace


class InputsPage(Page):
    step = "inputs"
    lead = "What is uncertain, and by how much."

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.marginals, self.fields = MarginalsTab(workspace), FieldsTab(self.document)
        self.tabs = QTabWidget()
        for tab, title in ((self.marginals, "Inputs and constants"), (self.fields, "Random fields")):
            holder = panel(column(tab))
            holder.setContentsMargins(0, 8, 0, 0)
            self.tabs.addTab(holder, title)
        if self.document.get(("fields",)) and not self.document.get(("inputs",)):
            self.tabs.setCurrentIndex(1)
        self.tabs.currentChanged.connect(self._update)
        self.body.addWidget(self.tabs)
        self._exporter = TaskRunner(self)
        self._export_button = button("Save a sample…", self._export, "download-outline")
        self._export_button.setToolTip(tooltip("Random values of all inputs, with their dependence, as a CSV file."))
        self._exporter.busy_changed.connect(
            lambda busy: self._export_button.setText("Stop saving" if busy else "Save a sample…")
        )
        self._exporter.progressed.connect(self._show_progress)
        self._exporter.stopped.connect(lambda: self.lead_label.setText("No sample was saved."))
        self.document.changed.connect(self._show_lead)
        self.actions_row.addWidget(self._export_button)

    def refresh(self) -> None:
        count = len(self.document.get(("fields",), []))
        self.tabs.setTabText(1, f"Random fields ({count})" if count else "Random fields")
        (self.fields if self.tabs.currentIndex() else self.marginals).refresh()
        model = self.document.study.inputs
        self._export_button.setEnabled(bool(model and model.dimension) or self._exporter.busy)

    def shows_problem(self, problem: Problem) -> bool:
        return (self.marginals.isVisible() and self.marginals.shows_problem(problem)) or super().shows_problem(problem)

    def entry(self) -> QWidget:
        return self.fields.entry() if self.tabs.currentIndex() else self.marginals.table

    def reveal(self, location: Location) -> None:
        match location:
            case ("fields", int(index), *_):
                self.tabs.setCurrentIndex(1)
                self.fields.show_field(index)
            case ("inputs" | "constants", *_):
                self.tabs.setCurrentIndex(0)
                self.marginals.table.reveal(location)

    def _show_lead(self) -> None:
        self.lead_label.setText(self.lead)

    def _show_progress(self, progress: Progress) -> None:
        self.lead_label.setText(f"Saving the sample: {progress.fraction or 0:.0%}")

    def _fail_export(self, error: str) -> None:
        self._show_lead()
        tell(self, "The sample was not saved.", error)

    def _export(self) -> None:
        if self._exporter.busy:
            self._exporter.cancel()
            return
        count, accepted = QInputDialog.getInt(self, "Save a sample", "Number of rows", 1000, 1, 10**8)
        path = accepted and choose_target(self, "Save a sample", "sample.csv", "CSV table (*.csv)")
        if path and (model := self.document.study.inputs):
            self._exporter.start(
                lambda monitor: write_sample(model, path, count, monitor=monitor),
                lambda _: self.lead_label.setText(f"Saved {counted(count, 'row')} in {path.name}."),
                self._fail_export,
            )
