"""A widget that paints itself."""

from PyQt5.QtCore import QRectF, Qt
from PyQt5.QtGui import QColor, QPainter, QPaintEvent
from PyQt5.QtWidgets import QWidget

from onlinebci.ui import theme

_MIDDLE = int(Qt.AlignmentFlag.AlignVCenter)
LEFT, RIGHT = int(Qt.AlignmentFlag.AlignLeft) | _MIDDLE, int(Qt.AlignmentFlag.AlignRight) | _MIDDLE
CENTRE = int(Qt.AlignmentFlag.AlignCenter)


class Canvas(QWidget):
    def __init__(self, reason_if_empty: str = "") -> None:
        super().__init__()
        self.reason_if_empty = reason_if_empty

    @property
    def is_empty(self) -> bool:
        return False

    def need_height(self, pixels: int) -> None:
        """In a scroll area, which notices a change while it is hidden only if the widget is resized."""
        self.setMinimumHeight(pixels)
        self.resize(self.width(), pixels)
        self.update()

    def paint(self, painter: QPainter) -> None:
        raise NotImplementedError

    def paintEvent(self, event: QPaintEvent | None) -> None:
        with QPainter(self) as painter:
            painter.setRenderHints(QPainter.Antialiasing | QPainter.SmoothPixmapTransform)
            if self.is_empty:
                painter.setPen(QColor(theme.MUTED))
                painter.drawText(self.rect(), CENTRE | Qt.TextFlag.TextWordWrap, self.reason_if_empty)
            else:
                self.paint(painter)


def write(painter: QPainter, area: QRectF, text: str, colour: str = theme.MUTED, align: int = LEFT) -> None:
    """One line, shortened to fit."""
    painter.setPen(QColor(colour))
    fitting = painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, int(area.width()) + 1)
    painter.drawText(area, align | Qt.TextFlag.TextSingleLine, fitting)


def block(painter: QPainter, area: QRectF, colour: str | QColor, radius: float = 3.0) -> None:
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(QColor(colour))
    painter.drawRoundedRect(area, radius, radius)
