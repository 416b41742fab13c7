"""Tab follows the layout. Qt's own order is that of creation, which puts the fields of a rebuilt form last."""

from collections.abc import Iterator

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QLayout, QScrollArea, QSplitter, QStackedLayout, QTabWidget, QWidget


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
        parts = list(_laid_out(layout))
    return [part for part in parts if part is not None]


def _laid_out(layout: QLayout) -> Iterator[QWidget]:
    places = list(range(layout.count()))
    if isinstance(layout, QGridLayout):
        places.sort(key=layout.getItemPosition)  # type: ignore[arg-type]
    elif isinstance(layout, QStackedLayout):
        places = [layout.currentIndex()]
    for item in filter(None, map(layout.itemAt, places)):
        if widget := item.widget():
            yield widget
        elif inner := item.layout():
            yield from _laid_out(inner)
