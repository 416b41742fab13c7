"""A formula, with every name's value at the means beside it as it is typed."""

import math
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QHeaderView, QMenu, QTreeWidget, QTreeWidgetItem, QWidget

from engine.common.errors import InputError, Problem, SigmavineError
from engine.formula import FUNCTIONS, compile_source
from engine.study import Study
from gui.pages.simulator.editor import ModelEditor
from gui.pages.simulator.formula.source_edit import FormulaEdit
from gui.pages.simulator.outputs_panel import UNIT
from gui.pages.simulator.trial_buttons import TrialButtons, WiringReport
from gui.tasks import TaskRunner
from gui.theme import colour
from gui.widgets.basic import button, card, column, label, row, show_text
from gui.widgets.fields import ProblemLabel
from gui.workspace import Workspace

SOURCE = ("model", "source")
_MOST_NAMES = 300

Values = dict[str, str]


class FormulaEditor(ModelEditor):
    adapter = "formula"
    purpose = (
        "A design equation or a limit state, typed as you would write it: g = R - S. "
        "It is evaluated millions of times in seconds."
    )
    invitation = "Type a formula"
    symbol = "function-variant"

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        document = self.document
        self.source = FormulaEdit(document, SOURCE)
        self._assigned: Values = {}
        self._listed: object = None
        self._evaluator = TaskRunner(self)
        self._problem, self._outcome = ProblemLabel(document, SOURCE), label()
        self.names = QTreeWidget(columnCount=2)
        self.names.setIndentation(0)
        self.names.setStyleSheet("QTreeView::item { padding: 2px; }")
        self.names.setAccessibleName("Names")
        self.names.setHeaderLabels(["Name", "At the means"])
        self.names.setFrameShape(QFrame.Shape.NoFrame)
        self.names.header().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.names.itemActivated.connect(self._insert_name)
        self.names.itemChanged.connect(self._toggle_output, Qt.ConnectionType.QueuedConnection)
        functions = button("Functions", lambda: None, "sigma")
        functions.setMenu(self._function_menu())
        self._use_last = button("", self._use_last_line, primary=True)
        self.outputs.buttons.insertWidget(0, self._use_last)
        reminder = label("Angles are in radians, ^ is a power, and log is the natural logarithm.", "muted")
        bar = row(functions, (reminder, 1), TrialButtons(self.trials))
        names = card(
            (self.names, 1),
            label("Double-click a name to insert it. Tick a line to make it an output.", "muted"),
            margin=8,
        )
        middle = row((column((self.source, 1), self._problem, self._outcome, spacing=4), 5), (names, 2))
        self.setLayout(column(bar, WiringReport(self.trials), (middle, 1), self.outputs))
        self.trials.changed.connect(self._show_outcome)
        self._show_outcome()

    def begin(self) -> None:
        self.source.setFocus()

    def entry(self) -> QWidget:
        return self.source

    def refresh(self) -> None:
        super().refresh()
        self._problem.watch(SOURCE if self.source.toPlainText().strip() else None)
        if self.document.is_reviewed:
            self._evaluator.start(partial(_at_means, self.document.study), self._show_names)
        self._offer_output()

    def next_step(self) -> str:
        if not self.document.study.variables:
            return "A formula needs inputs. Add them in the Inputs step."
        if not self.source.toPlainText().strip():
            return "Type the formula, using the names on the right."
        if self.document.problems(*SOURCE):
            return "Finish the formula. What is wrong with it so far is said under it."
        if not self.document.get(("outputs",)):
            return "Tick the line whose result you want to study."
        return "Check the values at the means against a hand calculation, then press Run."

    def shows_problem(self, problem: Problem) -> bool:
        return problem.location == SOURCE or super().shows_problem(problem)

    @property
    def _last_name(self) -> str:
        return next((name for name in reversed(self._assigned) if name not in self.document.study.variables), "")

    def _use_last_line(self) -> None:
        self.outputs.add({"name": self._last_name})
        table = self.outputs.table
        table.setCurrentIndex(table.model().index(0, UNIT))
        table.setFocus()

    def _offer_output(self) -> None:
        none_yet = not self.document.get(("outputs",))
        self.outputs.advice.setText("None yet." if none_yet else "")
        self._use_last.setText(f"Use {self._last_name} as the output")
        self._use_last.setVisible(none_yet and bool(self._last_name))

    def _show_names(self, found: tuple[Values, Values | None]) -> None:
        given, assigned = found
        # While a line is half typed, the names stay in place, without their values.
        self._assigned = dict.fromkeys(self._assigned, "–") if assigned is None else assigned
        outputs = [each.get("name") for each in self.document.get(("outputs",), []) if "formula" not in each]
        self._offer_output()
        if (listed := (given, self._assigned, outputs)) == self._listed:
            return
        self._listed, scrolled = listed, self.names.verticalScrollBar().value()
        self.names.clear()
        items = []
        for heading, values in (("Lines of the formula", self._assigned), ("Inputs and constants", given)):
            items += [_heading(heading)] if values else []
            for name, value in list(values.items())[-_MOST_NAMES:]:
                items.append(item := QTreeWidgetItem([name, value]))
                if values is not given and name not in given:
                    item.setCheckState(0, Qt.CheckState.Checked if name in outputs else Qt.CheckState.Unchecked)
                item.setData(1, Qt.ItemDataRole.ForegroundRole, colour("error") if value == "undefined" else None)
        self.names.addTopLevelItems(items)
        for item in items:
            item.setFirstColumnSpanned(not item.text(1))
        self.names.verticalScrollBar().setValue(scrolled)

    def _toggle_output(self) -> None:
        items = (self.names.topLevelItem(each) for each in range(self.names.topLevelItemCount()))
        boxes = [item for item in items if item and item.data(0, Qt.ItemDataRole.CheckStateRole) is not None]
        ticks = {item.text(0): item.checkState(0) == Qt.CheckState.Checked for item in boxes}
        outputs = self.document.get(("outputs",), [])
        kept = [each for each in outputs if "formula" in each or ticks.get(str(each.get("name")), True)]
        new = [{"name": name} for name in ticks if ticks[name] and name not in [each.get("name") for each in outputs]]
        self._listed = None
        self.document.set(("outputs",), [*kept, *new] or None, "add output" if new else "remove output")

    def _insert_name(self, item: QTreeWidgetItem) -> None:
        if item.text(1):
            self._insert(item.text(0))

    def _insert(self, text: str) -> None:
        self.source.insertPlainText(text)
        if text.endswith("()"):
            self.source.moveCursor(self.source.textCursor().MoveOperation.Left)
        self.source.setFocus()

    def _function_menu(self) -> QMenu:
        menu = QMenu(self)
        angles = menu.addMenu("Trigonometric and hyperbolic")
        for name, function in FUNCTIONS.items():
            target = angles if name.lstrip("a").startswith(("sin", "cos", "tan", "cot", "sec", "csc")) else menu
            target.addAction(f"{name}({function.arguments})\t{function.meaning}", partial(self._insert, f"{name}()"))
        return menu

    def _show_outcome(self) -> None:
        trials = self.trials
        if trials.stale or not (trials.trial or trials.error):
            show_text(self._outcome, "")
        elif reason := trials.failure:
            show_text(self._outcome, reason, "error")
        else:
            values = [f"{name} = {value:.7g}" for name, value in trials.values.items() if isinstance(value, float)]
            show_text(
                self._outcome, f"✓ The formula works at the means{': ' * bool(values)}{', '.join(values[:8])}", "good"
            )


def _heading(text: str) -> QTreeWidgetItem:
    item = QTreeWidgetItem([text])
    font = item.font(0)
    font.setBold(True)
    item.setFont(0, font)
    item.setFlags(Qt.ItemFlag.ItemIsEnabled)
    return item


def _at_means(study: Study, _: object) -> tuple[Values, Values | None]:
    """The variables and the formula's lines, with their values as text. The lines are None if it is invalid."""
    try:
        values = study.inputs.values(study.inputs.means()[None]) if study.inputs else {}
    except SigmavineError:
        values = {}
    given = {name: _text(values[name][0]) if name in values else "–" for name in study.variables}
    source = str(study.data["model"].get("source", ""))
    try:
        program = compile_source(source, study.variables)
    except InputError:
        return given, None if source.strip() else {}
    results = program.evaluate(values) if program.used <= values.keys() else {}
    return given, {name: _text(results[name][0]) if results else "–" for name in program.assigned}


def _text(value: object) -> str:
    if not isinstance(value, float):
        return "a field"
    return f"{value:.6g}" if math.isfinite(value) else "undefined"
