"""Labels, buttons, cards and their layout."""

import html
from collections.abc import Callable
from typing import TypeVar

from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import (
    QBoxLayout,
    QFormLayout,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QPushButton,
    QScrollArea,
    QVBoxLayout,
    QWidget,
)

Part = QWidget | QLayout
Item = Part | tuple[Part, int] | None  # with its share of the spare room; None is spare room itself
Box = TypeVar("Box", bound=QBoxLayout)


def set_role(widget: QWidget, role: str) -> None:
    """The theme styles a widget by its role."""
    if widget.property("role") != role and (style := widget.style()):
        widget.setProperty("role", role)
        style.unpolish(widget)
        style.polish(widget)
        widget.update()


def label(text: str = "", role: str = "", *, wraps: bool = False) -> QLabel:
    """Always plain text, as it may be a stream's or a user's."""
    made = QLabel(text)
    made.setTextFormat(Qt.TextFormat.PlainText)
    made.setProperty("role", role)
    if wraps:
        made.setWordWrap(True)
        made.setMinimumWidth(1)  # or one long word would widen the window
    return made


def note(text: str = "") -> QLabel:
    return label(text, "muted", wraps=True)


def button(text: str, on_click: Callable[[], None], role: str = "", *, tip: str = "") -> QPushButton:
    made = QPushButton(text)
    made.setProperty("role", role)
    made.setFocusPolicy(Qt.FocusPolicy.TabFocus)  # after a click, Space and Enter keep their meaning
    made.setCursor(Qt.CursorShape.PointingHandCursor)
    made.setToolTip(tip and f"<span>{html.escape(tip)}</span>")
    made.clicked.connect(lambda: on_click())
    return made


def fill(box: Box, *items: Item) -> Box:
    for item in items:
        part, share = item if isinstance(item, tuple) else (item, 0)
        if part is None:
            box.addStretch(1)
        elif isinstance(part, QLayout):
            box.addLayout(part, share)
        else:
            box.addWidget(part, share)
    return box


def row(*items: Item, spacing: int = 10) -> QHBoxLayout:
    return fill(_tight(QHBoxLayout(), spacing), *items)


def column(*items: Item, spacing: int = 10) -> QVBoxLayout:
    return fill(_tight(QVBoxLayout(), spacing), *items)


def _tight(box: Box, spacing: int) -> Box:
    box.setContentsMargins(0, 0, 0, 0)
    box.setSpacing(spacing)
    return box


def form(*rows: tuple[str, Part]) -> QFormLayout:
    layout = QFormLayout()
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setHorizontalSpacing(14)
    layout.setVerticalSpacing(7)
    layout.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    for name, field in rows:
        layout.addRow(label(name, "field"), field)
    return layout


def panel(layout: QLayout) -> QWidget:
    made = QWidget()
    made.setLayout(layout)
    return made


def bezel(content: QWidget) -> QFrame:
    """A thin line around a screen that is nearly as dark as the card under it."""
    made = QFrame()
    made.setProperty("role", "bezel")
    made.setLayout(layout := column(content))
    layout.setContentsMargins(1, 1, 1, 1)  # with a fractional scale the screen would paint over the line
    return made


def scrolling(content: QWidget) -> QScrollArea:
    area = QScrollArea()
    area.setWidgetResizable(True)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setWidget(content)
    return area


class Card(QFrame):
    def __init__(self, title: str, *items: Item, beside: Part | None = None) -> None:
        super().__init__()
        self.setProperty("role", "card")
        self.heading = label(title, "heading")
        top = [row(self.heading, None, *filter(None, [beside]))] if title else []
        self.body = column(*top, *items, spacing=8)
        self.body.setContentsMargins(14, 12, 14, 12)
        self.setLayout(self.body)
