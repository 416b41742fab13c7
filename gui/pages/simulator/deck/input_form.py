"""Makes a clicked number of the deck an input, or changes a placeholder that is there."""

import math
from dataclasses import dataclass, replace

from PySide6.QtWidgets import QCheckBox, QComboBox, QSpinBox, QWidget

from engine.adapters.authoring.decks import value_of
from engine.adapters.authoring.lines import Lines
from engine.adapters.authoring.naming import RESERVED, free_name, proposed_name
from engine.adapters.authoring.placeholders import DeckLine, Layout, Placeholder, Span, proposed_layout, with_text
from engine.common.errors import InputError
from engine.common.names import check_name
from engine.common.numbers import parse_typed
from engine.common.schema import Data
from engine.inputs import InputModel, build_input_model
from gui.document import Document
from gui.pages.simulator.deck.pane import DeckPane
from gui.pages.simulator.deck.pick_form import PickForm, captioned, text_box
from gui.pages.simulator.listing.view import Selection
from gui.widgets.basic import STRETCH, button, row, tooltip
from gui.widgets.fields import Choice, number_text

_NEW = ""
_FAMILIES = ("normal", "lognormal", "gumbel", "weibull", "gamma", "uniform")
_OF_SIZES = ("lognormal", "gumbel", "weibull", "gamma")  # their long tail is meant for large sizes
_COARSE = 0.02  # of a standard deviation


@dataclass
class LastChoices:
    """A deck's numbers often come in kinds, such as six loads, so the next form starts from these."""

    distribution: str = "normal"
    cov_percent: str = "10"


class _PlaceholderForm(PickForm):
    """The part that says how a value is written. A subclass says which."""

    def __init__(self, heading: str, confirmation: str, pane: DeckPane, at: Selection, layout: Layout) -> None:
        super().__init__(heading, confirmation)
        assert pane.template is not None
        self._pane, self._line, self._span = pane, at.line, (at.start, at.end)
        self._deck_line = DeckLine(pane.template.line(at.line))
        self._style = Choice({"fixed": "Fixed width", "short": "Fixed, as 1.5+9", "free": "All digits"})
        self._style.select("free" if layout.free else "short" if layout.short else "fixed")
        self._style.setToolTip(tooltip("A fixed width keeps the columns after the number in place."))
        lowest, highest = self._deck_line.room(self._span)
        self._first = QSpinBox(minimum=lowest + 1, maximum=max(at.start, layout.field[0]) + 1)
        self._last = QSpinBox(minimum=min(at.end, layout.field[1]), maximum=max(highest, layout.field[1]))
        self._first.setValue(layout.field[0] + 1)
        self._last.setValue(layout.field[1])
        self._columns = [captioned("From column", self._first), captioned("To column", self._last)]
        self.writing: list[QWidget] = [captioned("Written with", self._style), *self._columns]
        for signal in (self._style.activated, self._first.valueChanged, self._last.valueChanged):
            signal.connect(self.review)

    @property
    def field(self) -> Span:
        return self._span if self._style.currentData() == "free" else (self._first.value() - 1, self._last.value())

    @property
    def place(self) -> tuple[int, int, int]:
        return self._line, *self.field

    def placeholder(self, expression: str) -> Placeholder:
        style = self._style.currentData()
        return Placeholder(expression, None if style == "free" else self.field[1] - self.field[0], style == "short")

    def value_and_scatter(self) -> tuple[float, float]:
        """Of what is written, at the means. Raises InputError."""
        raise NotImplementedError

    def cautions(self, value: float) -> list[str]:
        return []

    def review(self) -> None:
        for each in self._columns:
            each.setEnabled(self._style.currentData() != "free")
        self._pane.view.select(Selection(self._line, self._line, *self.field))
        self.outcome.clear()
        placeholder = self.placeholder("")
        widen = "Take in the blanks that belong to the field, or write all digits if the solver reads free format."
        try:
            value, scatter = self.value_and_scatter()
            self.outcome.setText(f"At the mean, the solver gets {placeholder.written(value).strip()}")
            step = max(placeholder.resolution(value + side * 2 * scatter) for side in (-1, 0, 1))
        except InputError as error:
            self.remark(str(error), refused=True)
        except ValueError as error:
            self.remark(f"{error}. {widen}", refused=True)
        else:
            coarse = f"This field is too narrow: the value can change only in steps of {step:.1g}. {widen}"
            notes = [coarse] if step > _COARSE * scatter > 0 else []
            if placeholder.width is None and self._deck_line.outgrows_a_card(self._span):
                notes.append("With all digits, this line can pass column 72. Some old solvers ignore what is beyond.")
            self.remark(" ".join([*notes, *self.cautions(value)]))

    def write(self, text: str, what: str, entry: Data | None = None) -> None:
        line, field = self._line, self.field

        def change(template: Lines) -> bytes:
            return with_text(template, line, field, text)

        self._pane.rewrite(
            change, what, lambda data: data | {"inputs": [*data.get("inputs", []), entry]} if entry else data
        )
        self.closed.emit()


class InputForm(_PlaceholderForm):
    def __init__(self, document: Document, pane: DeckPane, at: Selection, number: Span, last: LastChoices) -> None:
        assert pane.template is not None
        deck_line, layout = DeckLine(pane.template.line(at.line)), proposed_layout(pane.template, at.line, number)
        if at.by_hand and (at.start, at.end) != number:
            layout = replace(layout, field=(at.start, at.end), free=False)
        self._typed, self._value = deck_line.text[slice(*number)], deck_line.value(number) or 0.0
        at = replace(at, start=number[0], end=number[1])
        super().__init__(f"{self._typed} in line {at.line + 1:,}", "Make it an input", pane, at, layout)
        self._document, self._last_choices = document, last
        study = document.study
        self._taken = {*study.variables, *study.output_names}
        stem = proposed_name(pane.template, at.line, *number, deck_line.label_before(number[0]))
        existing = [name for name, points in study.variables.items() if points is None]
        self._which = Choice({_NEW: "A new input"} | {name: name for name in existing})
        self._name, self._mean = text_box(free_name(stem or "x", self._taken)), text_box(number_text(self._value))
        self._family = Choice({name: name.capitalize() for name in _FAMILIES})
        self._family.select(last.distribution)
        self._family.setToolTip(tooltip("The Inputs step has more distributions."))
        self._measure = Choice({"cov": "CoV in %", "std": "Std. dev."})
        self._measure.select("cov" if self._value else "std")
        self._scatter = QComboBox(editable=True)
        self._scatter.addItems(["2", "5", "10", "15", "20", "25", "30"])
        self._scatter.setEditText(last.cov_percent if self._value else "")
        self._minus = QCheckBox("The input is positive, and the deck gets it with a minus sign")
        self._new_parts = [
            captioned("Name", self._name, 10),
            captioned("Distribution", self._family),
            captioned("Mean", self._mean, 10),
            captioned("Scatter as", self._measure),
            captioned("Scatter", self._scatter, 7),
        ]
        self.fields.addLayout(row(captioned("Input", self._which, 12), *self._new_parts, STRETCH, *self.writing))
        self.fields.addWidget(self._minus)
        self._minus.setVisible(self._value < 0)
        for signal in (
            self._name.textEdited,
            self._mean.textEdited,
            self._measure.activated,
            self._scatter.editTextChanged,
        ):
            signal.connect(self.review)
        self._which.activated.connect(self._suggest_sign)
        self._family.activated.connect(self._suggest_sign)
        self._minus.toggled.connect(self._flip_mean)
        self.setFocusProxy(self._name)
        self._name.selectAll()
        self._suggest_sign()

    def value_and_scatter(self) -> tuple[float, float]:
        entry = self._entry()
        inputs = build_input_model({"inputs": [entry]}, self._document.folder) if entry else self._document.study.inputs
        return _at_means(self._expression(), inputs)

    def cautions(self, value: float) -> list[str]:
        notes = []
        if not math.isclose(value, self._value, rel_tol=0.5) and self._value:
            notes.append(f"The deck has {self._typed} here, and will get {value:.6g}. Check the sign and the unit.")
        if self._typed.lstrip("+-").isdigit():
            notes.append(
                "This number has no decimal point, and its replacement will. Check that it is no count or label, "
                "and that the solver's format implies no decimals."
            )
        return notes

    def review(self) -> None:
        for part in self._new_parts:
            part.setVisible(self._which.currentData() == _NEW)
        super().review()

    def confirm(self) -> None:
        if entry := self._entry():
            self._last_choices.distribution = entry["distribution"]
            if "cov" in entry:
                self._last_choices.cov_percent = self._scatter.currentText()
        self.write(str(self.placeholder(self._expression())), "make input", entry)

    def _expression(self) -> str:
        return f"{'-' * self._minus.isChecked()}{self._which.currentData() or self._name.text().strip()}"

    def _entry(self) -> Data | None:
        """The new input's table; None if one that exists is chosen. Raises InputError."""
        if self._which.currentData() != _NEW:
            return None
        name, mean = check_name(self._name.text().strip()), parse_typed(self._mean.text())
        if name in self._taken or name in RESERVED:
            raise InputError(f'The name "{name}" is taken. Type another, or choose an existing input on the left.')
        scatter, measure = parse_typed(self._scatter.currentText().rstrip("% ")), self._measure.currentData()
        if mean is None or scatter is None:
            raise InputError(f"Give the {'mean' if mean is None else 'scatter'} as a number, such as 2.5.")
        scatter = float(f"{scatter / 100:.12g}") if measure == "cov" else scatter
        return {"name": name, "distribution": self._family.currentData(), "mean": mean, measure: scatter}

    def _suggest_sign(self) -> None:
        if name := self._which.currentData():
            try:
                positive = _at_means(name, self._document.study.inputs)[0] > 0
            except InputError:
                positive = False
        else:
            positive = self._family.currentData() in _OF_SIZES
        self._minus.setChecked(self._value < 0 and positive)
        self.review()

    def _flip_mean(self, minus: bool) -> None:
        if mean := parse_typed(self._mean.text()):
            self._mean.setText(number_text(abs(mean) if minus else -abs(mean)))
        self.review()


class PlaceholderForm(_PlaceholderForm):
    def __init__(self, document: Document, pane: DeckPane, at: Selection, old: Placeholder) -> None:
        layout = Layout((at.start, at.end), old.width is None, old.short)
        super().__init__(f"Placeholder in line {at.line + 1:,}", "Apply", pane, at, layout)
        self._document, self._expression = document, text_box(old.expression)
        self._expression.textEdited.connect(self.review)
        self._restore = button("Make it a number again", self._write_number)
        self.buttons.insertWidget(0, self._restore)
        caption = "An input, or a calculation such as 1000 * P"
        self.fields.addLayout(row((captioned(caption, self._expression), 1), *self.writing))
        self.setFocusProxy(self._expression)
        self.review()

    def value_and_scatter(self) -> tuple[float, float]:
        return _at_means(self._expression.text().strip(), self._document.study.inputs)

    def review(self) -> None:
        super().review()
        self._restore.setEnabled(self.confirm_button.isEnabled())

    def confirm(self) -> None:
        self.write(str(self.placeholder(self._expression.text().strip())), "change placeholder")

    def _write_number(self) -> None:
        placeholder, value = self.placeholder(""), float(f"{self.value_and_scatter()[0]:.12g}")
        text = placeholder.written(value) if placeholder.width else Placeholder("", 20).written(value).strip()
        self.write(text, "remove placeholder")


def _at_means(expression: str, inputs: InputModel | None) -> tuple[float, float]:
    """A placeholder's value, and roughly its standard deviation."""
    if inputs is None:
        raise InputError("Mend the problems in the Inputs and Dependence steps first.")
    return value_of(expression, inputs)
