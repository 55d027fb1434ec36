"""Decoders or contrasts side by side, each with its interval, against the line of chance."""

import html

from PyQt5.QtCore import QEvent, QLineF, QPointF, QRectF, Qt, pyqtSignal
from PyQt5.QtGui import QColor, QHelpEvent, QKeyEvent, QMouseEvent, QPainter, QPen

from onlinebci.ui import theme
from onlinebci.ui.widgets.canvas import CENTRE, RIGHT, Canvas, block, write
from onlinebci.viewmodel.decoder_comparison import NamedScore

HEAD_PX, ROW_PX, FIGURE_PX = 34, 22, 50


class Ranking(Canvas):
    """Rows keep the order in which they came, so none moves from under the pointer."""

    selected = pyqtSignal(int)  # the height of the row's middle

    def __init__(self, name_px: int = 150) -> None:
        super().__init__()
        self._name_px = name_px
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.scores: list[NamedScore] = []
        self.in_use = self.chosen = ""

    @property
    def is_empty(self) -> bool:
        return not self.scores

    def show_scores(self, scores: list[NamedScore]) -> None:
        self.scores = scores
        self.need_height(HEAD_PX + ROW_PX * len(scores))

    def row_area(self, number: int) -> QRectF:
        return QRectF(0, HEAD_PX + number * ROW_PX, self.width(), ROW_PX)

    def event(self, event: QEvent | None) -> bool:
        """A row may be too narrow for the reason why its decoder has no score."""
        if isinstance(event, QHelpEvent):
            number = (event.y() - HEAD_PX) // ROW_PX
            error = self.scores[number].error if 0 <= number < len(self.scores) else ""
            self.setToolTip(error and f"<span>{html.escape(error)}</span>")
        return super().event(event)

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        if event is not None:
            self._choose((event.y() - HEAD_PX) // ROW_PX)

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        names = [each.name for each in self.scores]
        if event is not None and event.key() in (Qt.Key.Key_Up, Qt.Key.Key_Down):
            now = names.index(self.chosen) if self.chosen in names else -1
            self._choose(now + (1 if event.key() == Qt.Key.Key_Down else -1))
        else:
            super().keyPressEvent(event)

    def _choose(self, number: int) -> None:
        if 0 <= number < len(self.scores):
            self.chosen = self.scores[number].name
            self.selected.emit(round(self.row_area(number).center().y()))
            self.update()

    def _x(self, accuracy: float) -> float:
        return self._name_px + accuracy * (self.width() - self._name_px - FIGURE_PX)

    def paint(self, painter: QPainter) -> None:
        bottom = HEAD_PX + ROW_PX * len(self.scores)
        for number, score in enumerate(self.scores):
            if score.name == self.chosen:
                block(painter, self.row_area(number), theme.RAISED, 4)
        painter.setFont(theme.small_font())
        for mark in (0.0, 0.25, 0.5, 0.75, 1.0):
            write(painter, QRectF(self._x(mark) - 20, 16, 40, 16), f"{mark:.0%}", theme.FAINT, CENTRE)
            painter.setPen(QPen(QColor(theme.RAISED), 1))
            painter.drawLine(QLineF(self._x(mark), HEAD_PX, self._x(mark), bottom))
        if chances := [each.chance for each in self.scores if not each.error]:
            x = self._x(chances[0])
            area = QRectF(min(x - 80, self.width() - 160), 0, 160, 16)
            write(painter, area, f"chance threshold {chances[0]:.0%}", theme.WARNING, CENTRE)
        for number, score in enumerate(self.scores):
            self._paint_row(painter, self.row_area(number), score)

    def _paint_row(self, painter: QPainter, area: QRectF, score: NamedScore) -> None:
        is_in_use = score.name == self.in_use
        painter.setFont(theme.small_font(13, is_bold=is_in_use))
        name = score.name + (" · in use" if is_in_use else "")
        write(painter, QRectF(6, area.y(), self._name_px - 10, ROW_PX), name, theme.TEXT)
        if score.error:
            write(painter, area.adjusted(self._name_px + 4, 0, 0, 0), score.error)
            return
        painter.setPen(QPen(QColor(theme.WARNING), 1, Qt.PenStyle.DashLine))
        painter.drawLine(QLineF(self._x(score.chance), area.top(), self._x(score.chance), area.bottom()))
        colour, y = theme.ACCENT if score.beats_chance else theme.MUTED, area.center().y()
        low, high = map(self._x, score.interval)
        block(painter, QRectF(low, y - 2, high - low, 4), theme.tint(colour, 0.45), 2)
        painter.setBrush(QColor(colour))
        painter.drawEllipse(QPointF(self._x(score.accuracy), y), 5, 5)
        write(painter, area.adjusted(0, 0, -6, 0), f"{score.accuracy:.0%}", theme.TEXT, RIGHT)
