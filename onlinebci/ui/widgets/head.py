"""Channels on a head: as dots to click, and as a spatial pattern."""

import html
import math
from collections.abc import Collection, Mapping, Sequence

import numpy as np
from PyQt5.QtCore import QEvent, QLineF, QPointF, QRectF, Qt, pyqtSignal
from PyQt5.QtGui import QColor, QHelpEvent, QImage, QMouseEvent, QPainter, QPainterPath, QPen, QPolygonF
from PyQt5.QtWidgets import QToolTip

from onlinebci.analysis.scalp import positions
from onlinebci.dsp.arrays import Array
from onlinebci.ui import theme
from onlinebci.ui.widgets.canvas import CENTRE, Canvas, write

GRID = 64
SPARE_PER_ROW = 10
DOTS = {"": (theme.LINE, theme.TEXT), "good": ("#1d6653", theme.TEXT)}
BAD_DOT = (theme.WARNING, theme.GROUND)


def lay_out(names: Sequence[str]) -> tuple[Array, bool]:
    """(channels, 2) places, and whether there is a head to draw. Unknown channels lie in rows, below it if there is."""
    places = positions(names)
    unknown = np.flatnonzero(np.isnan(places[:, 0]))
    has_head = len(unknown) < len(names)
    per_row = min(len(unknown), SPARE_PER_ROW) if has_head else math.ceil(math.sqrt(len(names)))
    step = 0.22 if has_head else 2 / max(per_row, 3)
    top = -1.2 if has_head else step * (math.ceil(len(names) / max(per_row, 1)) - 1) / 2
    for count, index in enumerate(unknown):
        places[index] = (step * (count % per_row - (per_row - 1) / 2), top - step * (count // per_row))
    return places, has_head


class _Head(Canvas):
    def __init__(self, reason_if_empty: str = "") -> None:
        super().__init__(reason_if_empty)
        self.names: tuple[str, ...] = ()
        self._places, self._has_head, self._gap = np.empty((0, 2)), False, 0.4
        self._caption_px = 0

    @property
    def is_empty(self) -> bool:
        return not self.names

    def set_names(self, names: Sequence[str]) -> None:
        if tuple(names) != self.names:
            self.names = tuple(names)
            self._places, self._has_head = lay_out(names)
            apart = np.linalg.norm(self._places[:, None] - self._places, axis=2) + 9 * np.eye(len(names))
            self._gap = float(np.clip(np.percentile(apart.min(axis=1), 10), 0.03, 0.45)) if names else 0.4
            self.update()

    def point_of(self, name: str) -> QPointF:
        (centre, radius), (x, y) = self._frame(), self._places[self.names.index(name)]
        return centre + QPointF(radius * x, -radius * y)

    def _frame(self) -> tuple[QPointF, float]:
        below = max(1.03, 0.12 - float(self._places[:, 1].min()))
        height = self.height() - self._caption_px
        radius = min(self.width() / 2.3, height / (1.14 + below))
        return QPointF(self.width() / 2, height / 2 + radius * (1.14 - below) / 2), radius

    def _paint_outline(self, painter: QPainter) -> None:
        centre, radius = self._frame()
        painter.setPen(QPen(QColor(theme.FAINT), 1.4))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.drawEllipse(centre, radius, radius)
        nose = [(-0.13, -0.99), (0, -1.12), (0.13, -0.99)]
        painter.drawPolyline(QPolygonF([centre + QPointF(x, y) * radius for x, y in nose]))
        for side in (-1, 1):
            ear = QRectF(
                centre.x() + (side * 0.99 - 0.08) * radius, centre.y() - 0.16 * radius, 0.16 * radius, 0.32 * radius
            )
            painter.drawArc(ear, -side * 90 * 16, 180 * 16)


class HeadMap(_Head):
    clicked = pyqtSignal(str)

    def __init__(self, reason_if_empty: str) -> None:
        super().__init__(reason_if_empty)
        self.setMinimumSize(180, 180)
        self._verdicts: Mapping[str, str] = {}
        self._left_out: Collection[str] = ()

    def show_states(self, verdicts: Mapping[str, str], left_out: Collection[str]) -> None:
        if (verdicts, left_out) != (self._verdicts, self._left_out):
            self._verdicts, self._left_out = verdicts, left_out
            self.update()

    def paint(self, painter: QPainter) -> None:
        if self._has_head:
            self._paint_outline(painter)
        size = self._dot_px
        painter.setFont(theme.small_font(round(min(12, max(7, 0.78 * size)))))
        for name in self.names:
            at, is_out = self.point_of(name), name in self._left_out
            ground, ink = DOTS.get(self._verdicts.get(name, ""), BAD_DOT)
            painter.setPen(QPen(QColor(theme.FAINT if is_out else ground), 1))
            painter.setBrush(QColor(theme.CARD if is_out else ground))
            painter.drawEllipse(at, size, size)
            if is_out:
                painter.drawLine(QLineF(at + QPointF(-0.7, 0.7) * size, at + QPointF(0.7, -0.7) * size))
            if size >= 7:
                area = QRectF(at.x() - 1.25 * size, at.y() - size, 2.5 * size, 2 * size)
                write(painter, area, name, theme.MUTED if is_out else ink, CENTRE)

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        if event is not None and (name := self._name_at(QPointF(event.pos()))):
            self.clicked.emit(name)

    def event(self, event: QEvent | None) -> bool:
        if isinstance(event, QHelpEvent) and (name := self._name_at(QPointF(event.pos()))):
            state = "left out" if name in self._left_out else self._verdicts.get(name, "")
            QToolTip.showText(event.globalPos(), f"<span>{html.escape(name)} {state}</span>", self)
            return True
        return super().event(event)

    @property
    def _dot_px(self) -> float:
        return min(20.0, 0.48 * self._gap * self._frame()[1])

    def _name_at(self, point: QPointF) -> str:
        apart = {name: QLineF(point, self.point_of(name)).length() for name in self.names}
        return min((name for name in apart if apart[name] <= self._dot_px + 2), key=apart.__getitem__, default="")


class Pattern(_Head):
    def __init__(self, caption: str, names: Sequence[str], values: Array) -> None:
        super().__init__()
        self.setMinimumSize(60, 100)
        self.set_names(names)
        self.caption, self._caption_px = caption, 18
        self._values = np.nan_to_num(values) / (np.abs(np.nan_to_num(values)).max() or 1.0)
        self._pixels = _colours(self._spread())

    def _spread(self) -> Array:
        """Through the electrodes' values, and fading away from them, where nothing was measured."""
        known = ~np.isnan(positions(self.names)[:, 0])
        places, axis = self._places[known], np.linspace(-1, 1, GRID)
        grid = np.stack(np.meshgrid(axis, -axis), axis=-1).reshape(-1, 2)

        def closeness(points: Array) -> Array:
            return np.asarray(np.exp(-(((points[:, None] - places) / max(0.25, 0.9 * self._gap)) ** 2).sum(axis=2)))

        weights = np.linalg.solve(closeness(places) + 0.05 * np.eye(len(places)), self._values[known])
        return np.asarray(closeness(grid) @ weights).reshape(GRID, GRID)

    def paint(self, painter: QPainter) -> None:
        centre, radius = self._frame()
        if self._has_head:
            disc = QPainterPath()
            disc.addEllipse(centre, radius, radius)
            painter.setClipPath(disc)
            painter.drawImage(disc.boundingRect(), QImage(self._pixels.tobytes(), GRID, GRID, QImage.Format_RGBA8888))
            painter.setClipping(False)
            self._paint_outline(painter)
        painter.setPen(Qt.PenStyle.NoPen)
        for name, (_, y), colour in zip(self.names, self._places, _colours(self._values), strict=True):
            is_on_head = self._has_head and y > -1.1
            size = 1.0 if is_on_head else 0.45 * min(self._gap, 0.22 if self._has_head else 1) * radius
            painter.setBrush(theme.tint(theme.TEXT, 0.55) if is_on_head else QColor(*colour.tolist()))
            painter.drawEllipse(self.point_of(name), size, size)
        painter.setFont(theme.small_font())
        top = min(self.height() - self._caption_px, centre.y() + radius * max(1.05, 0.14 - self._places[:, 1].min()))
        write(painter, QRectF(0, top, self.width(), self._caption_px), self.caption, theme.MUTED, CENTRE)


def _colours(values: Array) -> Array:
    """From −1 to 1: blue, the ground, orange."""
    stops = np.array([QColor(name).getRgb() for name in ("#8fd3ff", "#2f7fb5", theme.RAISED, "#b97f0a", "#ffc94d")])
    return np.stack([np.interp(values, np.linspace(-1, 1, 5), part) for part in stops.T], axis=-1).astype(np.uint8)
