import shutil
import sys

import pytest
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication, QPlainTextEdit

from tests.gui.pointing import press
from tests.support import normals


@pytest.fixture
def mailed(app):
    """A project from someone else, whose script leaves a mark when it runs."""
    (app.folder / "run.py").write_text(f"open({str(app.folder / 'mark')!a}, 'w'); print(1.5)")
    model = {"adapter": "command", "command": [sys.executable, "run.py"], "files": ["run.py"], "env": {"MODE": "x"}}
    app.open({"format": 1, "inputs": normals(1), "model": model, "outputs": [{"name": "y", "file": "stdout.txt"}]})
    return app.folder / "mark"


def question(app, reply, action="Test run"):
    """Press a button of the Simulator page, and give what the dialog listed; None if there was none."""
    listed = []

    def answer(dialog):
        listed.append(dialog.findChild(QPlainTextEdit).toPlainText())
        app.click(reply, dialog)

    app.go("simulator")
    timer = QTimer(interval=20)
    timer.timeout.connect(lambda: (dialog := QApplication.activeModalWidget()) and answer(dialog))
    timer.start()
    press(app, action)
    timer.stop()
    return listed[0] if listed else None


def reopen(app, path=None):
    app.window.projects.open(path or app.document.path)
    app.settle()


def test_nothing_runs_until_the_user_agrees_and_then_it_is_remembered(app, mailed):
    assert "MODE=x" in question(app, "Cancel")
    assert "run.py" in question(app, "Cancel", "Check wiring")
    app.answer("Cancel")
    app.window.run()
    app.settle()
    assert not mailed.exists()
    before = app.document.path.read_bytes()
    assert question(app, "Trust and run")
    assert mailed.exists()
    reopen(app)
    assert question(app, "Cancel") is None
    assert app.document.path.read_bytes() == before


def test_trust_does_not_travel_with_a_copy_or_cover_a_changed_script(app, mailed, tmp_path):
    question(app, "Trust and run")
    original = app.document.path
    reopen(app, shutil.copytree(app.folder, tmp_path / "copy") / original.name)
    assert question(app, "Cancel")
    (app.folder / "run.py").write_text("print('something else')")
    reopen(app, original)
    assert question(app, "Cancel")


def test_an_unrelated_edit_or_saving_elsewhere_is_no_approval(app, mailed, tmp_path):
    app.document.set(("inputs", 0, "mean"), 3, "change mean")
    app.answer(tmp_path / "mine.svine")
    app.window.projects.save_as()
    reopen(app)
    assert question(app, "Cancel")
    assert not mailed.exists()


def test_a_command_typed_here_never_asks(app):
    app.open({"format": 1, "inputs": normals(1), "model": {"adapter": "command"}})
    app.go("simulator")
    app.type("Command", f'"{sys.executable}" -c print(1)')
    app.window.projects.save()
    reopen(app)
    assert question(app, "Cancel") is None
    assert "exit status 0" in app.text()


def test_a_damaged_record_only_means_being_asked(app, mailed, user_folder):
    (user_folder / "trust.json").write_text('{"projects": 3')
    reopen(app)
    assert question(app, "Trust and run")
    assert mailed.exists()


def test_a_script_that_a_template_writes_is_a_script_too(app):
    (app.folder / "job.txt").write_text("print({{ x1 }})")
    model = {"adapter": "command", "command": [sys.executable, "job.py"], "templates": {"job.py": "job.txt"}}
    app.open({"format": 1, "inputs": normals(1), "model": model})
    assert question(app, "Trust and run")
    (app.folder / "job.txt").write_text("print('something else', {{ x1 }})")
    reopen(app)
    assert question(app, "Cancel")
