"""Names a clicked result, shows the rule that finds it and what that reads, and lets the user change it."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QPlainTextEdit, QSpinBox

from engine.adapters.authoring.lines import Lines
from engine.adapters.authoring.naming import free_name, proposed_name
from engine.adapters.authoring.picking import Proposal, rule_for_column, rule_for_number
from engine.adapters.base import RunFailure
from engine.adapters.outputs import OutputSpec, Rule
from engine.adapters.rules import Reading, read_rule
from engine.adapters.run_files import inside_run_folder
from engine.common.errors import InputError
from engine.common.monitor import Monitor
from engine.common.numbers import counted
from engine.common.schema import Data, parse
from gui.document import Document
from gui.pages.simulator.deck.pick_form import PickForm, captioned, text_box
from gui.pages.simulator.edits import with_output
from gui.pages.simulator.lines_field import LIKE_A_LINE_EDIT
from gui.pages.simulator.listing.view import Selection
from gui.pages.simulator.results_pane import ResultsPane
from gui.tasks import TaskRunner
from gui.widgets.basic import row, tooltip
from gui.widgets.fields import Choice, typed_number

_ONE = ""
_TAKES = {
    _ONE: "This number",
    "max": "Column's maximum",
    "min": "Column's minimum",
    "absmax": "Column's largest size",
    "sum": "Column's sum",
}
_DEFAULTS: Data = {"occurrence": 1, "line": 0, "decimal": "."}


class RuleForm(PickForm):
    """For the output at `index`, or for a new one. `point_at` works the rule out from a click."""

    def __init__(self, document: Document, pane: ResultsPane, index: int | None = None) -> None:
        super().__init__("New output" if index is None else "Output", "Add output" if index is None else "Apply")
        self._document, self._pane, self.index = document, pane, index
        self._original: Data = {} if index is None else document.get(("outputs", index))
        self._picked: tuple[str, Lines, Selection] | None = None
        self._cautions: tuple[str, ...] = ()
        self._finder, self._reader = TaskRunner(self), TaskRunner(self)
        self._name = text_box(str(self._original.get("name", "")))
        self._unit = text_box(str(self._original.get("unit", "")))
        self._take, self._file = Choice(_TAKES), QComboBox(editable=True)
        self._file.addItems(pane.file_names)
        self._after = QPlainTextEdit(placeholderText="the start of the file", tabChangesFocus=True)
        self._after.setLineWrapMode(QPlainTextEdit.LineWrapMode.NoWrap)
        self._after.setStyleSheet(LIKE_A_LINE_EDIT)
        self._after.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._after.setToolTip(tooltip("Literal text. Several, one on each line, are found one after another."))
        self._occurrence, self._line = (QSpinBox(minimum=-(10**9), maximum=10**9) for _ in range(2))
        self._occurrence.setToolTip("1 is the first, and -1 the last")
        self._line.setToolTip("0 is the rest of the text's own line")
        self._by, self._place = Choice({"number": "Position", "columns": "Columns", "regex": "Pattern"}), text_box()
        self._decimal = Choice({".": "1.5", ",": "1,5"})
        self.fields.addLayout(
            row(
                captioned("Name", self._name, 16),
                captioned("Unit", self._unit, 7),
                captioned("Take", self._take),
                (captioned("From the file", self._file), 1),
                captioned("Decimals", self._decimal),
            )
        )
        self.fields.addLayout(
            row(
                (captioned("Find the text", self._after), 3),
                captioned("Occurrence", self._occurrence, 9),
                captioned("Lines below", self._line, 9),
                captioned("Pick by", self._by),
                (captioned("Which", self._place), 1),
            )
        )
        self._showing = False
        self._show_keys(self._original or {"file": pane.file_name})
        edits = [self._file.editTextChanged, self._after.textChanged, self._place.textEdited, self._by.activated]
        for signal in (*edits, self._occurrence.valueChanged, self._line.valueChanged, self._decimal.activated):
            signal.connect(self._rule_edited)
        self._take.activated.connect(self._change_take)
        self._name.textEdited.connect(self._review)
        self.setFocusProxy(self._name)
        self._review()

    def point_at(self, file: str, lines: Lines, at: Selection) -> None:
        self._picked = file, lines, at
        if at.last_line > at.line and self._take.currentData() == _ONE:
            self._take.select("max")
        if self.index is None and not self._name.isModified():
            taken = {*self._document.study.variables, *self._document.study.output_names}
            self._name.setText(free_name(proposed_name(lines, at.line, at.start, at.end) or "y", taken))
            self._name.selectAll()
        self._work_out()

    def confirm(self) -> None:
        if self.index is None:
            self._document.append(("outputs",), self._entry(), "add output")
        else:
            self._document.edit(with_output(self._document.data, self.index, self._entry()), "change output")
        self.closed.emit()

    def _work_out(self) -> None:
        assert self._picked and self._pane.folder
        (file, lines, at), reduce = self._picked, self._take.currentData()
        path, span = self._pane.folder / file, (at.start, at.end)

        def work(monitor: Monitor) -> Proposal:
            if reduce == _ONE:
                return rule_for_number(path, lines, at.line, span, monitor)
            last = at.last_line if at.last_line > at.line else None
            return rule_for_column(path, lines, at.line, span, reduce, monitor, last)

        self._reader.drop()
        self._wait("Working out the rule…")
        self._finder.start(work, partial(self._take_proposal, file), self._refuse)

    def _take_proposal(self, file: str, proposal: Proposal) -> None:
        self._show_keys({"file": file} | proposal.keys)
        self._cautions = proposal.cautions
        self._review()

    def _change_take(self) -> None:
        if self._picked:
            self._work_out()
        else:
            self._review()

    def _rule_edited(self) -> None:
        if not self._showing:
            self._finder.drop()
            self._picked, self._cautions = None, ()
            self._review()

    def _show_keys(self, keys: Data) -> None:
        self._showing = True
        after, by = keys.get("after", ""), next((key for key in ("columns", "regex") if key in keys), "number")
        self._file.setEditText(str(keys.get("file", "")))
        self._after.setPlainText("\n".join(map(str, after)) if isinstance(after, list) else str(after))
        for box, key in ((self._occurrence, "occurrence"), (self._line, "line")):
            box.setValue(keys[key] if type(keys.get(key)) is int and abs(keys[key]) < 10**9 else _DEFAULTS[key])
        self._by.select(by)
        place = keys.get(by, 1)
        self._place.setText(" to ".join(map(str, place)) if isinstance(place, list) else str(place))
        self._take.select(keys["reduce"] if str(keys.get("reduce")) in _TAKES else _ONE)
        self._decimal.select("," if keys.get("decimal") == "," else ".")
        self._showing = False

    def _entry(self) -> Data:
        texts = [text for text in self._after.toPlainText().split("\n") if text.strip()]
        by, text = self._by.currentData(), self._place.text()
        place: object = text if by == "regex" else typed_number(text)
        if by == "columns":
            ends = text.replace("to", " ").replace("-", " ").replace(",", " ").split()
            if len(ends) != 2:
                raise InputError("Give the first and the last column, as in 11 to 20.")
            place = list(map(typed_number, ends))
        keys = {
            "name": self._name.text().strip(),
            "unit": self._unit.text().strip(),
            "description": self._original.get("description"),
            "file": self._file.currentText().strip(),
            "after": texts[0] if len(texts) == 1 else texts,
            "occurrence": self._occurrence.value(),
            "line": self._line.value(),
            by: place,
            "reduce": self._take.currentData(),
            "decimal": self._decimal.currentData(),
        }
        return {key: value for key, value in keys.items() if value not in (None, "", [], _DEFAULTS.get(key))}

    def _review(self) -> None:
        examples = {"number": "3, or -1 for the last", "columns": "11 to 20", "regex": r"U=\s*(\S+)"}
        self._place.setPlaceholderText(examples[self._by.currentData()])
        lines = min(self._after.blockCount(), 3)
        self._after.setFixedHeight(self._name.sizeHint().height() + (lines - 1) * self.fontMetrics().lineSpacing() + 2)
        if self._finder.busy:
            return
        self._reader.drop()
        try:
            output = self._checked()
        except InputError as error:
            self._refuse(str(error))
            return
        if not (folder := self._pane.folder):
            self.outcome.setText("After a test run, you see here what the rule reads.")
            self.remark("")
            return
        path = folder / inside_run_folder(output.file or "")

        def read(monitor: Monitor) -> Reading | RunFailure:
            try:
                return read_rule(path, output, monitor.check)
            except RunFailure as failure:
                return failure

        self.confirm_button.setEnabled(True)
        self._reader.start(read, partial(self._show_reading, output))

    def _checked(self) -> OutputSpec:
        output, study = parse(OutputSpec, self._entry()), self._document.study
        output.check()
        if not output.file:
            raise InputError("Name the file that holds the result.")
        inside_run_folder(output.file)
        if output.name != self._original.get("name") and output.name in (*study.variables, *study.output_names):
            raise InputError(f'The name "{output.name}" is taken. Type another.')
        return output

    def _show_reading(self, rule: Rule, reading: Reading | RunFailure) -> None:
        if isinstance(reading, RunFailure):
            self.outcome.setText("Reads nothing in the test run")
            self.remark(str(reading))
            self._pane.show_trial_of(None)
            return
        first, last = reading.lines[0] + 1, reading.lines[-1] + 1
        rows = f"{counted(len(reading.lines), 'row')}, lines {first:,} to {last:,}"
        self.outcome.setText(f"Reads {reading.value:.10g} from {rows if rule.reduce else f'line {first:,}'}")
        self.remark(" ".join(self._cautions))
        self._pane.show_trial_of((rule, reading))

    def _wait(self, text: str) -> None:
        self.outcome.setText(text)
        self.remark("")
        self.confirm_button.setEnabled(False)

    def _refuse(self, reason: str) -> None:
        self.outcome.clear()
        self.remark(reason, refused=True)
        self._pane.show_trial_of(None)
