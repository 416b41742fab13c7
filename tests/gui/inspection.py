"""Finds what a look at the window would: clipped text, and controls that a keyboard or a screen reader cannot use."""

import re
from itertools import combinations

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAccessible
from PySide6.QtTest import QTest
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QAbstractScrollArea,
    QAbstractSpinBox,
    QComboBox,
    QHeaderView,
    QLabel,
    QLineEdit,
    QPlainTextEdit,
    QScrollArea,
    QSlider,
    QTabBar,
    QTextEdit,
    QWidget,
)

SMALL_SCREEN = QSize(1280, 650)  # 1280x720, less a title bar and a task bar
_CONTROLS = (
    QAbstractButton,
    QAbstractItemView,
    QAbstractSpinBox,
    QComboBox,
    QLineEdit,
    QPlainTextEdit,
    QSlider,
    QTextEdit,
)
_COMPOSITES = (QAbstractItemView, QAbstractSpinBox, QComboBox, QLineEdit, QTabBar)  # their parts are Qt's business
_SLACK = 2


def faults(top):
    """A line for each fault of what is on view in `top`, a window or a part of one."""
    found = []
    least = top.window().minimumSizeHint()
    if least.width() > SMALL_SCREEN.width() or least.height() > SMALL_SCREEN.height():
        found.append(f"the window cannot be smaller than {least.width()}x{least.height()}")
    for widget in top.findChildren(QWidget):
        if widget.isVisible() and widget.window() is top.window() and not _is_part(widget):
            checks = (_clipping(widget), _placing(widget), _access(widget))
            found += [f"{_name(widget)}: {fault}" for check in checks for fault in check]
    return found


def _is_part(widget):
    parent = widget.parentWidget()
    while parent and not isinstance(parent, _COMPOSITES):
        parent = parent.parentWidget()
    return parent is not None and not isinstance(widget, QHeaderView)


def _spoken_name(widget):
    """What a screen reader would call it. Qt gives a combo box's value for its name on Linux."""
    if isinstance(widget, QComboBox):
        buddies = [each for each in widget.window().findChildren(QLabel) if each.buddy() is widget]
        return widget.accessibleName() or "".join(each.text() for each in buddies)
    return QAccessible.queryAccessibleInterface(widget).text(QAccessible.Text.Name)


def _name(widget):
    return f"{type(widget).__name__} {(_spoken_name(widget) or widget.objectName())[:60]!r}"


def _clipping(widget):
    width_of = widget.fontMetrics().horizontalAdvance
    if isinstance(widget, QLabel) and widget.text():
        if widget.wordWrap() and widget.heightForWidth(widget.width()) > widget.height() + _SLACK:
            yield "its last lines are cut off"
        elif not widget.wordWrap() and widget.sizeHint().width() > widget.width() + _SLACK:
            yield "its end is cut off"
        elif widget.textFormat() == Qt.TextFormat.PlainText:
            words = re.split(r"[-/\s\u200b]", widget.text())
            if any(word.isascii() and width_of(word) > widget.width() + _SLACK for word in words):
                yield "a word is wider than it"
    elif isinstance(widget, QAbstractButton) and widget.text():
        if widget.sizeHint().width() > widget.width() + _SLACK:
            yield "its text is cut off"
    elif isinstance(widget, QLineEdit) and not widget.text():
        if width_of(widget.placeholderText()) > widget.width() - 8:
            yield "its placeholder is cut off"
    elif isinstance(widget, QTabBar):
        if widget.sizeHint().width() > widget.width() + _SLACK:
            yield "its tabs do not fit"
    elif isinstance(widget, QScrollArea) and widget.horizontalScrollBar().maximum() > 0:
        yield "it scrolls sideways"
    if isinstance(widget, QAbstractButton | QComboBox | QLineEdit) and widget.height() < widget.fontMetrics().height():
        yield "it is squashed"


def _placing(widget):
    parent = widget.parentWidget()
    scrolls = isinstance(parent.parentWidget(), QAbstractScrollArea)
    room = parent.rect().adjusted(-_SLACK, -_SLACK, _SLACK, _SLACK)
    if not scrolls and not widget.geometry().isEmpty() and not room.contains(widget.geometry()):
        yield "it sticks out of its parent"
    if widget.layout():
        parts = widget.findChildren(QWidget, options=Qt.FindChildOption.FindDirectChildrenOnly)
        for one, other in combinations([each for each in parts if each.isVisible() and not each.isWindow()], 2):
            shared = one.geometry().intersected(other.geometry())
            if min(shared.width(), shared.height()) > _SLACK:
                yield f"{_name(one)} overlaps {_name(other)}"


def _access(widget):
    if not isinstance(widget, _CONTROLS) or isinstance(widget, QHeaderView) or not widget.isEnabled():
        return
    if not _spoken_name(widget):
        yield "it has no name for a screen reader"
    in_a_group = isinstance(widget, QAbstractButton) and (widget.group() or widget.autoExclusive())
    if not widget.focusPolicy() & Qt.FocusPolicy.TabFocus and not in_a_group:
        yield "Tab does not reach it"


def controls(top):
    """All that Tab should visit."""
    shown = (each for each in top.findChildren(QWidget) if each.isVisible() and each.isEnabled() and not _is_part(each))
    return [each for each in shown if each.focusPolicy() & Qt.FocusPolicy.TabFocus and not each.focusProxy()]


def tab_round(window, most=300):
    """The controls that Tab visits from the one that has the keyboard, until it is back there. None if it never is."""
    first, visited = window.focusWidget(), []
    for _ in range(most):
        QTest.keyClick(window.focusWidget(), Qt.Key.Key_Tab)
        if (reached := window.focusWidget()) not in visited:
            visited.append(reached)
        if reached is first and len(visited) > 1:
            return visited
    return None
