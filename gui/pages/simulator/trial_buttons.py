"""The buttons for a test run and a wiring check."""

import time

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QWidget

from engine.common.numbers import counted, duration
from engine.execution import RunFinished
from gui.pages.simulator.trials import Trials
from gui.widgets.basic import button, label, row, tooltip


class TrialButtons(QWidget):
    """While either is under way, they give way to what is being done and a button that stops it."""

    def __init__(self, trials: Trials) -> None:
        super().__init__()
        self._trials, self._begun, self._finished = trials, 0.0, 0
        self._test = button("Test run", trials.test_run, primary=True)
        self._test.setToolTip(tooltip("Runs the model once, with every input at its mean"))
        self._wiring = button("Check wiring", trials.check_wiring, "transit-connection-variant")
        self._wiring.setToolTip(tooltip("Moves each input once, to see that it reaches the results with enough digits"))
        self._state, self._stop = label(role="muted", wrap=False), button("Stop", trials.runner.cancel, "stop")
        self._pressed = self._test  # gets the keyboard back from Stop
        self.setLayout(row(self._test, self._wiring, self._state, self._stop, spacing=6))
        self._clock = QTimer(self, interval=1000)
        self._clock.timeout.connect(self._show_state)
        trials.runner.busy_changed.connect(self._switch)
        trials.runner.reported.connect(self._count_runs)
        trials.changed.connect(self._show_state)
        self._switch(False)

    @property
    def has_keyboard(self) -> bool:
        return self.window().focusWidget() in (self._test, self._wiring, self._stop)

    def _switch(self, busy: bool) -> None:
        self._begun, self._finished = time.monotonic(), 0
        if busy:
            self._pressed = self._wiring if self.window().focusWidget() is self._wiring else self._test
            self._clock.start()
        else:
            self._clock.stop()
        at_rest, at_work = (self._test, self._wiring), (self._state, self._stop)
        for widget in at_work if busy else at_rest:
            widget.show()
        if self.has_keyboard:
            (self._stop if busy else self._pressed).setFocus()
        for widget in at_rest if busy else at_work:
            widget.hide()
        self._show_state()

    def _count_runs(self, events: list[object]) -> None:
        self._finished += sum(isinstance(event, RunFinished) for event in events)
        self._show_state()

    def _show_state(self) -> None:
        doing = f"{counted(self._finished, 'run')} done" if self._finished else "Running"
        seconds = round(time.monotonic() - self._begun)
        self._state.setText(f"{doing} · {duration(seconds)}" if seconds else f"{doing}…")
        self._wiring.setEnabled(bool(self._trials.document.get(("outputs",))))
