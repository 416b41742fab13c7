"""Tab follows the layout. Qt's own order is that of creation, which puts the fields of a rebuilt form last."""

from collections.abc import Iterator
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QLayout, QScrollArea, QSplitter, QTabWidget, QWidget

_DIRECT = Qt.FindChildOption.FindDirectChildrenOnly


def move_focus(top: QWidget, forward: bool) -> None:
    """To the next or the previous control in `top`, round and round."""
    widgets = list(_inside(top))[:: 1 if forward else -1]
    current: QWidget | None = top.window().focusWidget()
    while current is not None and current not in widgets:  # it is a part of one, such as a cell's editor
        current = current.parentWidget()
    after = 0 if current is None else widgets.index(current) + 1
    if stop := next(filter(_is_stop, widgets[after:] + widgets[:after]), None):
        stop.setFocus(Qt.FocusReason.TabFocusReason if forward else Qt.FocusReason.BacktabFocusReason)
        for area in (each for each in widgets if isinstance(each, QScrollArea) and each.isAncestorOf(stop)):
            area.ensureWidgetVisible(stop)


def _is_stop(widget: QWidget) -> bool:
    takes_tab = bool(widget.focusPolicy() & Qt.FocusPolicy.TabFocus) and not widget.focusProxy()
    return takes_tab and widget.isVisible() and widget.isEnabled()


def _inside(widget: QWidget) -> Iterator[QWidget]:
    for part in _parts(widget):
        yield part
        yield from _inside(part)


def _parts(widget: QWidget) -> list[QWidget]:
    parts: list[QWidget | None] = []
    if isinstance(widget, QSplitter):
        parts = [widget.widget(place) for place in range(widget.count())]
    elif isinstance(widget, QTabWidget):
        parts = [widget.tabBar(), widget.cornerWidget(), widget.currentWidget()]
    elif isinstance(widget, QScrollArea):
        parts = [widget.widget()]
    elif layout := widget.layout():
        parts = list(_laid_out(layout, widget.findChildren(QWidget, options=_DIRECT)))
    return [part for part in parts if part is not None]


def _laid_out(layout: QLayout, children: list[QWidget]) -> Iterator[QWidget]:
    """Not by `itemAt`: PySide keeps the wrapper of an item that Qt deletes, and crashes when its address is reused."""
    parts: list[QWidget | QLayout] = [*children, *layout.findChildren(QLayout, options=_DIRECT)]
    by_place = {place: part for part in parts if (place := layout.indexOf(part)) >= 0}
    key: Any = layout.getItemPosition if isinstance(layout, QGridLayout) else None
    for part in map(by_place.get, sorted(by_place, key=key)):
        if isinstance(part, QLayout):
            yield from _laid_out(part, children)
        elif part is not None:
            yield part
