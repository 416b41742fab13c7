"""The editor of a correlation block."""

import math
from collections.abc import Callable
from typing import Any, TypeVar

from PySide6.QtWidgets import QWidget

from engine.common.charts import Chart
from engine.common.errors import InputError, Location
from engine.common.monitor import Monitor
from engine.fitting import measurements
from engine.inputs.correlation import Pair, build_correlation, converted, nearest_valid, reachable_range
from engine.inputs.marginals import Marginal
from engine.inputs.mentions import members
from gui.document import Document
from gui.pages.dependence.blocks import listed, marginals_of
from gui.pages.dependence.charts import pair_chart
from gui.pages.dependence.draft import MOST_DRAWN, vine_of
from gui.pages.dependence.editor import BlockEditor
from gui.pages.dependence.matrix import MatrixView
from gui.pages.dependence.pasting import Correlations
from gui.plots.chart_view import ChartView
from gui.tasks import TaskRunner
from gui.widgets.basic import STRETCH, button, column, label, row, show_text, tooltip
from gui.widgets.dialogs import ask
from gui.widgets.fields import Choice, ProblemLabel

T = TypeVar("T")

_MEASURES = {
    "pearson": "Pearson, of the values themselves",
    "spearman": "Spearman, of their ranks",
    "kendall": "Kendall's tau, of their ranks",
    "gaussian": "Of their normal scores",
}
_ADVICE = "Type values from −1 to 1, or paste a matrix. Empty is 0. Orange rise together; blue go opposite ways."
_KEEP, _CONVERT = "Keep the numbers", "Convert them"
_NO_TAILS = "Under a correlation, extremes do not come together. If they do, as loads in one storm, use a vine."


class CorrelationEditor(BlockEditor):
    def __init__(self, document: Document, index: int) -> None:
        super().__init__(document, index)
        self._painter = TaskRunner(self)
        self._painted: object = None
        self.matrix, self.chart, self._reach = MatrixView(), ChartView(), label(role="muted")
        self.matrix.edited.connect(self._change)
        self.matrix.refused.connect(self.say)
        self.matrix.selectionModel().currentChanged.connect(self._show_pair)
        self._measure_box = Choice(_MEASURES)
        self._measure_box.setAccessibleName("Measure")
        self._measure_box.setToolTip(
            tooltip("A correlation from a report or a spreadsheet is nearly always Pearson's.")
        )
        self._measure_box.activated.connect(self._change_measure)
        self._nearest = button("Use the nearest valid matrix", self._use_nearest, primary=True)
        self._tidy = button("Remove the faulty pairs", self._remove_strays)
        self._to_vine = button("Turn into a vine", self._turn_into_vine, "graph-outline")
        self._to_vine.setToolTip(tooltip("The same dependence as Gaussian edges, which you can then give tails."))
        top = row(
            label("Measure", wrap=False),
            self._measure_box,
            STRETCH,
            button("Paste", self.matrix.paste, "content-paste"),
            self._to_vine,
        )
        problems = row((ProblemLabel(document, ("dependence", index)), 1), self._nearest, self._tidy)
        left = column(top, (self.matrix, 1), problems, self.news_row, label(_ADVICE, "muted"))
        right = column((self.chart, 1), self._reach, label(_NO_TAILS, "muted"))
        self.setLayout(row((left, 7), (right, 4), spacing=12))

    @property
    def _measure(self) -> Any:
        return measure if str(measure := self.block.get("measure", "pearson")) in _MEASURES else "pearson"

    @property
    def _pairs(self) -> list[Pair]:
        """Those that have a cell in the matrix."""
        names, pairs = set(self.available), dict[frozenset[str], Pair]()
        for pair in listed(self.block, "pairs"):
            match pair:
                case [str(first), str(second), int() | float() as value] if abs(value) < 1e300:
                    if len({first, second} & names) == 2:
                        pairs.setdefault(frozenset((first, second)), (first, second, value))
        return list(pairs.values())

    def refresh(self) -> None:
        pairs, written, faults = self._pairs, listed(self.block, "pairs"), {}
        problems = self.document.problems("dependence", self.index) if self.document.is_reviewed else []
        for problem in problems:
            match problem.location[2:]:
                case ("pairs", int(position)) if isinstance(written[position], list):
                    faults[frozenset(map(str, written[position][:2]))] = problem.message
        self.matrix.show_matrix(self.available, {frozenset(pair[:2]): pair[2] for pair in pairs}, faults)
        self._measure_box.select(self.block.get("measure", "pearson"))
        self._nearest.setVisible(bool(pairs) and any(problem.location[2:] == ("pairs",) for problem in problems))
        self._tidy.setVisible(bool(problems) and len(pairs) < len(written))
        self._to_vine.setEnabled(not problems and 0 < len(members(self.block)) <= MOST_DRAWN)
        self._show_pair()

    def entry(self) -> QWidget:
        return self.matrix

    def reveal(self, location: Location) -> None:
        match self.document.get(location[:4]):
            case [str(first), str(second), _]:
                self.matrix.go_to(first, second)

    def _show_pair(self) -> None:
        study, pair = self.document.study, self.matrix.current_pair
        if not self.document.is_reviewed or (painted := (study, pair)) == self._painted:
            return
        self._painted, measure = painted, self._measure

        def paint(_: Monitor) -> tuple[Chart, str]:
            if not pair:
                return Chart("Two inputs", "", "", note="Select a cell to see its two inputs."), ""
            reach = _reach(marginals_of(study.data, study.path.parent, list(pair))) if measure == "pearson" else ""
            if not study.inputs:
                return Chart("Two inputs", "", "", note="They show once the problems are mended."), reach
            return pair_chart(study.inputs, *pair, measurements(study.data, study.path.parent)), reach

        self._painter.start(
            paint, lambda result: self._take(*result), lambda error: self._take(Chart("", "", "", note=error), "")
        )

    def _take(self, chart: Chart, reach: str) -> None:
        self.chart.show_chart(chart)
        show_text(self._reach, reach)

    def _change(self, changes: Correlations) -> None:
        place = {name: number for number, name in enumerate(self.available)}
        pairs = {frozenset(pair[:2]): pair for pair in self._pairs}
        for names, value in changes.items():
            if len(names) == 2:
                first, second = pairs[names][:2] if names in pairs else sorted(names, key=place.__getitem__)
                pairs[names] = (first, second, value)
        self._store_pairs(list(pairs.values()), "change correlation")

    def _store_pairs(self, pairs: list[Pair], edit: str, measure: str | None = None) -> None:
        """Pairs of the file that have no cell, such as those with a misspelt name, stay until they are removed."""
        cells = {frozenset(pair[:2]) for pair in (*self._pairs, *pairs)}
        written = listed(self.block, "pairs")
        strays = [pair for pair in written if not isinstance(pair, list) or frozenset(map(str, pair[:2])) not in cells]
        stored = [list(pair) for pair in pairs if pair[2]]
        self.store({"kind": "correlation", "measure": measure or self._measure, "pairs": stored + strays}, edit)

    def _remove_strays(self) -> None:
        pairs = [list(pair) for pair in self._pairs]
        self.store({"kind": "correlation", "measure": self._measure, "pairs": pairs}, "remove pairs")

    def _with_marginals(self, work: Callable[[dict[str, Marginal]], T], on_result: Callable[[T], None]) -> None:
        data, folder, names = self.document.data, self.document.folder, members(self.block)
        self.start(lambda _: work(marginals_of(data, folder, names)), on_result)

    def _change_measure(self) -> None:
        old, new, pairs = self._measure, self._measure_box.currentData(), self._pairs
        choice: str | None = _KEEP
        if pairs and new != old:
            details = "Keep them if they were meant in the new measure all along. Convert them to keep the dependence."
            choice = ask(self, "What should happen to the numbers?", details, _KEEP, _CONVERT)
        if choice == _CONVERT:
            self._with_marginals(
                lambda marginals: [(*pair[:2], round(pair[2], 6)) for pair in converted(pairs, old, new, marginals)],
                lambda result: self._store_pairs(result, "convert correlations", new),
            )
        elif choice:
            self._store_pairs(pairs, "change measure", new)
        self._measure_box.select(self._measure)

    def _use_nearest(self) -> None:
        measure, pairs = self._measure, self._pairs

        def take(mended: list[Pair]) -> None:
            typed = {frozenset(pair[:2]): pair[2] for pair in pairs}
            first, second, value = max(mended, key=lambda pair: abs(pair[2] - typed.get(frozenset(pair[:2]), 0)))
            before = typed.get(frozenset((first, second)), 0)
            self._store_pairs(mended, "use the nearest valid matrix")
            self.say(f"The largest change is that of {first} and {second}, from {before:g} to {value:g}.", "warning")

        self._with_marginals(lambda marginals: nearest_valid(measure, pairs, marginals), take)

    def _turn_into_vine(self) -> None:
        measure, pairs = self._measure, self._pairs
        self._with_marginals(
            lambda marginals: vine_of(build_correlation(measure, pairs, marginals)).entry(),
            lambda vine: self.store(vine, "turn into a vine"),
        )


def _reach(marginals: dict[str, Marginal]) -> str:
    first, second = marginals.values()
    if not math.isfinite(first.std + second.std):
        raise InputError("One of these two has no standard deviation, and so no Pearson correlation.")
    low, high = reachable_range(first, second)
    return f"Their distributions allow from {low:.2f} to {high:.2f}." if low > -0.97 or high < 0.97 else ""
