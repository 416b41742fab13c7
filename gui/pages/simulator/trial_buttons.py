"""The buttons for a test run and a wiring check, and the report of that check."""

import math
import time

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QFrame, QWidget

from engine.common.numbers import counted, duration
from engine.execution import RunFinished
from engine.execution.wiring import Wiring
from engine.reports.blocks import Table
from gui.pages.simulator.listing.pane import tool_button
from gui.pages.simulator.trials import Trials
from gui.widgets.basic import button, clear, column, label, panel, row, scrolling, show_text, tooltip
from gui.widgets.table import TableView

_MOST_FINDINGS = 50


class TrialButtons(QWidget):
    """While either is under way, they give way to what is being done and a button that stops it."""

    def __init__(self, trials: Trials) -> None:
        super().__init__()
        self._trials, self._begun, self._doing, self._finished = trials, 0.0, "", 0
        self._test = button("Test run", trials.test_run, primary=True)
        self._test.setToolTip(tooltip("Runs the model once, with every input at its mean"))
        self._wiring = button("Check wiring", trials.check_wiring, "transit-connection-variant")
        self._wiring.setToolTip(tooltip("Moves each input once, to see that it reaches the results with enough digits"))
        self._state, self._stop = label(role="muted", wrap=False), button("Stop", trials.runner.cancel, "stop")
        self.setLayout(row(self._test, self._wiring, self._state, self._stop, spacing=6))
        self._clock = QTimer(self, interval=1000)
        self._clock.timeout.connect(self._show_state)
        trials.runner.busy_changed.connect(self._switch)
        trials.runner.reported.connect(self._count_runs)
        trials.changed.connect(self._show_state)
        self._switch(False)

    def _switch(self, busy: bool) -> None:
        self._begun, self._doing, self._finished = time.monotonic(), "Running", 0
        for widget in (self._test, self._wiring, self._state, self._stop):
            widget.setVisible(busy == (widget in (self._state, self._stop)))
        (self._clock.start if busy else self._clock.stop)()
        self._show_state()

    def _count_runs(self, events: list[object]) -> None:
        self._finished += sum(isinstance(event, RunFinished) for event in events)
        self._doing = f"{counted(self._finished, 'run')} done"
        self._show_state()

    def _show_state(self) -> None:
        seconds = round(time.monotonic() - self._begun)
        self._state.setText(f"{self._doing} · {duration(seconds)}" if seconds else f"{self._doing}…")
        self._wiring.setEnabled(bool(self._trials.document.get(("outputs",))))


class WiringReport(QFrame):
    """Hidden until there is a report, and again once the model has changed or the user closes it."""

    def __init__(self, trials: Trials) -> None:
        super().__init__()
        self.setProperty("role", "card")
        self._trials = trials
        self._shown: object = None
        self._heading, self._findings = label(role="heading", wrap=False), column(spacing=4)
        self._verdict, self._area = label(), scrolling(panel(self._findings))
        close = tool_button("close", "Close the wiring report", self.hide)
        self.setLayout(
            column(row(self._heading, (self._verdict, 1), close, spacing=12), self._area, spacing=2, margin=8)
        )
        self._heading.setText("Wiring check")
        self.hide()
        trials.changed.connect(self._update)

    def _update(self) -> None:
        wiring = self._trials.wiring
        if wiring is None or (isinstance(wiring, Wiring) and self._trials.wiring_is_stale):
            self._shown = None
            self.hide()
        elif wiring is not self._shown:
            self._shown = wiring
            clear(self._findings)
            if isinstance(wiring, str):
                show_text(self._verdict, "It could not be made.", "problem")
                self._findings.addWidget(label(wiring[:1500], "error"))
            else:
                self._describe(wiring)
            self.show()
            QTimer.singleShot(0, self, self._fit)

    def _describe(self, wiring: Wiring) -> None:
        if wiring.findings:
            show_text(self._verdict, f"{counted(len(wiring.findings), 'thing')} to look at before you run.", "problem")
        else:
            show_text(self._verdict, "✓ Every input changes a result, and the numbers have enough digits.", "good")
        for finding in wiring.findings[:_MOST_FINDINGS]:
            self._findings.addWidget(label(finding.message, "warning"))
        rows = [
            [f"Change in {name}", *(_change_text(each) for each in effects)]
            for name, effects in zip(wiring.outputs, wiring.effects.T, strict=True)
        ]
        headers = ["When one input rises to its 92 % quantile", *wiring.inputs]
        self._findings.addWidget(TableView(Table("Effects of the inputs", headers, rows), most_rows=20))

    def _fit(self) -> None:
        height = max(self._findings.totalHeightForWidth(self._area.width()), self._findings.totalMinimumSize().height())
        self._area.setFixedHeight(min(height + 2, self.window().height() // 5))


def _change_text(change: float) -> str:
    return "failed" if math.isnan(change) else f"{change:+.3g}" if change else "none"
