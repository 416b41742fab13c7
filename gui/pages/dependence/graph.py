"""One tree of a vine as a graph that can be clicked and rewired."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QKeyEvent,
    QMouseEvent,
    QPainter,
    QPainterPath,
    QPaintEvent,
    QPen,
    QResizeEvent,
)
from PySide6.QtWidgets import QApplication, QToolTip, QWidget

from engine.common.charts import BLUE, RED
from engine.inputs.vine_structure import Edge, Node
from gui.pages.dependence.wording import family_text
from gui.theme import colour
from gui.widgets.basic import tooltip

_MARGIN = 14
_LEAST_BEND = 18
_WIDEST_BOX, _SQUEEZED_BOX = 150, 90
_REACH = 10  # pixels within which an edge is hit


def _neighbours(edges: Sequence[Edge]) -> dict[Node, list[Node]]:
    neighbours: dict[Node, list[Node]] = defaultdict(list)
    for first, second in (edge.ends for edge in edges):
        neighbours[first].append(second)
        neighbours[second].append(first)
    return neighbours


def _places(edges: Sequence[Edge]) -> dict[Node, tuple[int, float]]:
    """Each node's column and row. The tree grows rightwards from its centre, so no edges cross."""
    neighbours = _neighbours(edges)

    def from_root(root: Node) -> dict[Node, tuple[int, float]]:
        places: dict[Node, tuple[int, float]] = {}
        leaves = 0

        def place(node: Node, parent: Node | None, depth: int) -> float:
            nonlocal leaves
            rows = [place(child, node, depth + 1) for child in neighbours[node] if child != parent]
            places[node] = depth, (rows[0] + rows[-1]) / 2 if rows else leaves
            leaves += not rows
            return places[node][1]

        place(root, None, 0)
        return places

    return min(map(from_root, list(neighbours)), key=lambda places: max(depth for depth, _ in places.values()))


class TreeGraph(QWidget):
    """An edge's width shows |tau|. Arrow keys step through the edges."""

    selected = Signal(object)  # an Edge
    joined = Signal(object, object, object)  # two nodes, and the Edge that was dragged there or None
    removed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("Tree")
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.edges: list[Edge] = []
        self.current: Edge | None = None
        self.boxes: dict[Node, QRectF] = {}
        self._titles: Mapping[Node, tuple[str, str]] = {}
        self._places: dict[Node, tuple[int, float]] = {}
        self._held: Node | Edge | None = None
        self._tag_width, self._names_families = 0, False
        self._pressed_at = QPointF()
        self._dragged_to: QPointF | None = None

    def show_tree(self, edges: Sequence[Edge], titles: Mapping[Node, tuple[str, str]], current: Edge | None) -> None:
        """`titles` has each node's label and its full description."""
        self._places = _places(edges) if edges else {}
        self.edges = sorted(edges, key=lambda edge: max(self._places[end] for end in edge.ends))
        self._titles, self.current = titles, current
        self.setAccessibleDescription(f"{current.title}: {_tag(current, with_family=True)}" if current else "")
        self._arrange()

    def curve(self, edge: Edge) -> QPainterPath:
        left, right = sorted((self.boxes[end] for end in edge.ends), key=QRectF.left)
        start, end = QPointF(left.right(), left.center().y()), QPointF(right.left(), right.center().y())
        level = end - QPointF(self._tag_width, 0)  # the last stretch is straight, and carries the label
        bend = QPointF(level.x() - start.x(), 0)
        path = QPainterPath(start)
        path.cubicTo(start + bend * 0.3, level - bend * 0.5, level)
        path.lineTo(end)
        return path

    def _arrange(self) -> None:
        self.boxes = {}
        if self._places:
            widths, gaps = self._columns()
            height = self.fontMetrics().height() + 4
            rows = max(row for _, row in self._places.values())
            down = min(max(height + 3, (self.height() - height - 2 * _MARGIN) / max(rows, 1)), 110)
            self.setMinimumHeight(int(rows * (height + 3) + height + 2 * _MARGIN))
            left, top = (self.width() - sum(widths) - sum(gaps)) / 2, (self.height() - rows * down - height) / 2
            for node, (column, row) in self._places.items():
                across = left + sum(widths[:column]) + sum(gaps[:column])
                self.boxes[node] = QRectF(across, top + row * down, widths[column], height)
        self.update()

    def _columns(self) -> tuple[list[int], list[float]]:
        """The width of each column of boxes, and of the gap after it. Spare room goes to the widest fans."""
        metrics, count = self.fontMetrics(), max(column for column, _ in self._places.values()) + 1
        widths, fans = [40] * count, [1.0] * (count - 1)
        for node, (column, _) in self._places.items():
            widths[column] = max(
                widths[column], min(metrics.horizontalAdvance(self._titles[node][0]) + 14, _WIDEST_BOX)
            )
        for edge in self.edges:
            (column, row), (_, other_row) = sorted(self._places[end] for end in edge.ends)
            fans[column] = max(fans[column], 1 + abs(row - other_row))
        least = self._tag_room(False) + _LEAST_BEND
        between = least * len(fans) + 2 * _MARGIN
        self.setMinimumWidth(sum(min(width, _SQUEEZED_BOX) for width in widths) + between)
        while sum(widths) + between > self.width() and max(widths) > _SQUEEZED_BOX:  # rather than scroll
            widths[widths.index(max(widths))] -= 1
        spare = max(self.width() - sum(widths) - between, 0)
        extra = self._tag_room(True) - self._tag_room(False)
        self._names_families = spare >= (extra + 10) * len(fans)
        self._tag_width = self._tag_room(self._names_families)
        spare -= extra * len(fans) * self._names_families
        return widths, [self._tag_width + _LEAST_BEND + min(spare * fan / sum(fans), 240) for fan in fans]

    def _tag_room(self, with_family: bool) -> int:
        tags = [_tag(edge, with_family) for edge in self.edges if not edge.copula.independent]
        return max(map(self.fontMetrics().horizontalAdvance, ["−0.00", *tags])) + 14

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._arrange()

    def paintEvent(self, event: QPaintEvent) -> None:
        painter = QPainter(self)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.fillRect(self.rect(), colour("surface"))
        if self.current in self.edges and self.current:
            painter.strokePath(self.curve(self.current), QPen(colour("selection"), _width(self.current) + 14))
        for edge in self.edges:
            tint = colour("disabled") if edge.copula.independent else QColor(BLUE if edge.copula.tau < 0 else RED)
            style = Qt.PenStyle.DashLine if edge.copula.independent else Qt.PenStyle.SolidLine
            painter.strokePath(self.curve(edge), QPen(tint, _width(edge), style, Qt.PenCapStyle.FlatCap))
        for edge in self.edges:
            if not edge.copula.independent:
                self._paint_label(painter, edge)
        target = self._dragged_to and self._node_at(self._dragged_to)
        for node, box in self.boxes.items():
            marked = node == target or (self.hasFocus() and self.current is not None and node in self.current.ends)
            painter.setPen(QPen(colour("accent" if marked else "disabled"), 2 if marked else 1))
            painter.setBrush(colour("window"))
            painter.drawRoundedRect(box, 6, 6)
            painter.setPen(colour("text"))
            text = self._shortened(self._titles[node][0], int(box.width()) - 8)
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)
        if self._dragged_to:
            painter.setPen(QPen(colour("accent"), 2, Qt.PenStyle.DotLine))
            painter.drawLine(self._pressed_at, self._dragged_to)
        painter.end()

    def _shortened(self, text: str, room: int) -> str:
        """Of a pair, something is left of both names."""
        metrics, middle = self.fontMetrics(), Qt.TextElideMode.ElideMiddle
        first, comma, second = text.partition(", ")
        room -= metrics.horizontalAdvance(comma)
        first = metrics.elidedText(first, middle, max(room - metrics.horizontalAdvance(second), room // 2))
        return first + comma + metrics.elidedText(second, middle, room - metrics.horizontalAdvance(first))

    def _paint_label(self, painter: QPainter, edge: Edge) -> None:
        text, metrics = _tag(edge, self._names_families), self.fontMetrics()
        box = QRectF(0, 0, metrics.horizontalAdvance(text) + 6, metrics.height())
        box.moveCenter(self.curve(edge).pointAtPercent(1) - QPointF(box.width() / 2 + 8, 0))
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(colour("selection" if edge == self.current else "surface"))
        painter.drawRoundedRect(box, 4, 4)
        painter.setPen(colour("text"))
        painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)

    def _node_at(self, point: QPointF) -> Node | None:
        return next((node for node, box in self.boxes.items() if box.contains(point)), None)

    def _edge_at(self, point: QPointF) -> Edge | None:
        nearest, least = None, float(_REACH)
        for edge in self.edges:
            curve = self.curve(edge)
            if curve.boundingRect().adjusted(0, -_REACH, 0, _REACH).contains(point):
                steps = int(curve.length() / 4) + 1
                distance = min((curve.pointAtPercent(step / steps) - point).manhattanLength() for step in range(steps))
                nearest, least = (edge, distance) if distance < least else (nearest, least)
        return nearest

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self._pressed_at = event.position()
            self._held = self._node_at(event.position()) or self._edge_at(event.position())
            if isinstance(self._held, Edge):
                self.selected.emit(self._held)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        point = event.position()
        if self._held:
            if self._dragged_to or (point - self._pressed_at).manhattanLength() > QApplication.startDragDistance():
                self._dragged_to = point
                self.update()
            return
        node, edge = self._node_at(point), self._edge_at(point)
        shapes = Qt.CursorShape
        self.setCursor(shapes.OpenHandCursor if node else shapes.PointingHandCursor if edge else shapes.ArrowCursor)
        text = self._titles[node][1] if node else f"{edge.title}: {family_text(edge.copula)}" if edge else ""
        QToolTip.showText(event.globalPosition().toPoint(), tooltip(text), self)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        held, target = self._held, self._dragged_to and self._node_at(event.position())
        self._held = self._dragged_to = None
        self.update()
        if not held or not isinstance(target, frozenset):
            return
        if not isinstance(held, Edge):
            if held != target:
                self.joined.emit(held, target, None)
        elif target not in held.ends:
            # Without the edge the tree falls in two. The end in the target's half is the one that moves.
            first, second = held.ends
            moves_first = target in self._half(first, held)
            self.joined.emit(target if moves_first else first, second if moves_first else target, held)

    def _half(self, start: Node, without: Edge) -> list[Node]:
        neighbours, half = _neighbours([edge for edge in self.edges if edge != without]), [start]
        for node in half:
            half += [each for each in neighbours[node] if each not in half]
        return half

    def keyPressEvent(self, event: QKeyEvent) -> None:
        steps: dict[int, int] = {Qt.Key.Key_Down: 1, Qt.Key.Key_Right: 1, Qt.Key.Key_Up: -1, Qt.Key.Key_Left: -1}
        if event.key() in steps and self.edges:
            place = self.edges.index(self.current) + steps[event.key()] if self.current in self.edges else 0
            self.selected.emit(self.edges[place % len(self.edges)])
        elif event.key() in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace):
            self.removed.emit()
        else:
            super().keyPressEvent(event)


def _tag(edge: Edge, with_family: bool) -> str:
    return (f"{family_text(edge.copula)}, " if with_family else "") + f"{edge.copula.tau:.2f}".replace("-", "−")


def _width(edge: Edge) -> float:
    return 1.2 + 11 * abs(edge.copula.tau)
