"""Choosing a vine's inputs, order and shape; and joining two nodes by keyboard."""

from collections.abc import Mapping, Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QAbstractItemView,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QListWidget,
    QListWidgetItem,
    QRadioButton,
    QWidget,
)

from engine.inputs.vine_structure import Node
from gui.pages.dependence.draft import MOST_DRAWN, Draft, Shape
from gui.pages.dependence.wording import losses
from gui.widgets.basic import STRETCH, button, column, label, row, show_text
from gui.widgets.fields import Choice

_MOST_TICKED_AT_FIRST = 20
_SHAPES: dict[Shape, str] = {
    "kept": "Keep the present edges",
    "star": "Star (C-vine): the first input drives all the others",
    "chain": "Chain (D-vine): each input is linked to the next",
}


def _buttons(dialog: QDialog) -> QDialogButtonBox:
    box = QDialogButtonBox(QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel)
    box.accepted.connect(dialog.accept)
    box.rejected.connect(dialog.reject)
    return box


class ShapeDialog(QDialog):
    """`draft` is the vine that the choices give. What it would discard is said before it is accepted."""

    def __init__(self, parent: QWidget, before: Draft, available: Sequence[str]) -> None:
        super().__init__(parent)
        self.setWindowTitle("The vine's inputs and shape")
        self._before = self.draft = before
        self.inputs = QListWidget()
        self.inputs.setAccessibleName("Inputs in order")
        self.inputs.setDragDropMode(QAbstractItemView.DragDropMode.InternalMove)
        for name in dict.fromkeys([*before.order, *available]):
            ticked = name in before.order or (not before.order and len(available) <= _MOST_TICKED_AT_FIRST)
            QListWidgetItem(name, self.inputs).setCheckState(
                Qt.CheckState.Checked if ticked else Qt.CheckState.Unchecked
            )
        self.inputs.setCurrentRow(0)
        self._shapes = {shape: QRadioButton(text) for shape, text in _SHAPES.items() if before.edges or shape != "kept"}
        next(iter(self._shapes.values())).setChecked(True)
        self._outcome, self._box = label(), _buttons(self)
        moves = column(
            button("Up", lambda: self._move(-1), "arrow-up"),
            button("Down", lambda: self._move(1), "arrow-down"),
            STRETCH,
        )
        advice = label(
            "Tick the inputs that depend on each other, and put them in order, the leading one first.", "muted"
        )
        ordering = row((self.inputs, 1), moves)
        self.setLayout(column(advice, (ordering, 1), *self._shapes.values(), self._outcome, self._box, margin=14))
        self.resize(480, 520)
        for signal in (
            self.inputs.itemChanged,
            self.inputs.model().rowsMoved,
            *(each.clicked for each in self._shapes.values()),
        ):
            signal.connect(self._update)
        self._update()

    def _move(self, by: int) -> None:
        if 0 <= (place := self.inputs.currentRow() + by) < self.inputs.count():
            self.inputs.insertItem(place, self.inputs.takeItem(place - by))
            self.inputs.setCurrentRow(place)
            self._update()

    def _update(self) -> None:
        items = map(self.inputs.item, range(self.inputs.count()))
        order = tuple(item.text() for item in items if item.checkState() == Qt.CheckState.Checked)
        shape = next(shape for shape, radio in self._shapes.items() if radio.isChecked())
        self.draft, refusal = self._before.reshaped(order, shape), ""
        if len(order) < 2:
            refusal = "Tick at least two inputs."
        elif len(order) > max(MOST_DRAWN, len(self._before.order)):
            refusal = f"The editor draws vines of up to {MOST_DRAWN} inputs."
        elif self.draft.order != order:
            refusal = "The present edges cannot be drawn in this order. Choose a star or a chain, or change the order."
        lost = self._before.lost_in(self.draft)
        warning = f"This discards {losses(lost)}." if lost else ""
        show_text(self._outcome, refusal or warning, "error" if refusal else "warning")
        self._box.button(QDialogButtonBox.StandardButton.Ok).setEnabled(not refusal)


def choose_nodes(parent: QWidget, titles: Mapping[Node, str]) -> tuple[Node, Node] | None:
    """Two nodes of one tree that an edge can join."""
    dialog, nodes = QDialog(parent), list(titles)
    dialog.setWindowTitle("Add an edge")
    first, second = Choice(dict(enumerate(titles.values()))), Choice()
    first.setAccessibleName("From")
    second.setAccessibleName("To")

    def offer_partners() -> None:
        chosen = nodes[first.currentData()]
        second.offer({place: titles[node] for place, node in enumerate(nodes) if len(node - chosen) == 1})

    first.activated.connect(offer_partners)
    offer_partners()
    choices = QFormLayout()
    choices.addRow("Join", first)
    choices.addRow("with", second)
    advice = label(
        "A tree has no loops, so the new edge takes the place of the weakest one between these two.", "muted"
    )
    dialog.setLayout(column(choices, advice, _buttons(dialog), margin=14))
    dialog.setMinimumWidth(480)
    accepted = dialog.exec()
    dialog.deleteLater()
    return (nodes[first.currentData()], nodes[second.currentData()]) if accepted else None
