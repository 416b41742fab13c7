"""Tab follows the layout. Qt's own order is that of creation, which puts the fields of a rebuilt form last."""

from collections.abc import Iterator
from itertools import pairwise

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QLayout, QScrollArea, QSplitter, QStackedLayout, QTabWidget, QWidget


def chain_by_layout(top: QWidget) -> None:
    stops = [each for each in _inside(top) if each.focusPolicy() & Qt.FocusPolicy.TabFocus and not each.focusProxy()]
    for first, second in pairwise(stops):
        QWidget.setTabOrder(first, second)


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
