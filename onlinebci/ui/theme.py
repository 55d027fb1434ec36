"""The windows' look. Hues follow Okabe and Ito's colour-blind-safe set, and no state is told by colour alone."""

import sys
from collections.abc import Collection, Sequence
from pathlib import Path

from PyQt5.QtGui import QColor, QFont, QPalette
from PyQt5.QtWidgets import QApplication

from onlinebci.analysis.palette import colours_by_class

GROUND, CARD, RAISED, LINE = "#0f141b", "#171e28", "#222b38", "#303b4b"
TEXT, MUTED, FAINT = "#e7ecf3", "#97a3b4", "#667386"
ACCENT, GOOD, WARNING, ERROR = "#56b4e9", "#2fc79a", "#f0e442", "#ff8552"
SERIES = ("#56b4e9", "#e69f00", "#2fc79a", "#cc79a7", "#f0e442", "#d0d7e2", "#f0703c", "#8f8cf5")
# On macOS a family that is absent costs a search of all fonts, and a warning.
_FAMILIES = {"win32": ["Segoe UI"], "darwin": ["Helvetica Neue"]}
_ICONS = Path(__file__).with_name("icons").as_posix()

_SHEET = f"""
QLabel[role="brand"] {{ font-size: 16px; font-weight: bold; }}
QLabel[role="title"] {{ font-size: 18px; font-weight: bold; }}
QLabel[role="figure"] {{ font-size: 26px; font-weight: bold; }}
QLabel[role="heading"] {{ font-weight: bold; }}
QLabel[role="muted"] {{ color: {MUTED}; }}
QLabel[role="warning"] {{ color: {WARNING}; }}
QLabel[role="badge"], QLabel[role="alert"] {{ border-radius: 4px; padding: 2px 8px; background: {RAISED}; }}
QLabel[role="alert"] {{ background: {WARNING}; color: {GROUND}; font-weight: bold; }}
QLabel[role="field"] {{ color: {MUTED}; min-height: 29px; max-height: 29px; }}
QFrame[role="bezel"] {{ border: 1px solid {LINE}; }}
QFrame[role="card"] {{ background: {CARD}; border-radius: 8px; }}
QFrame[role="info"], QFrame[role="good"], QFrame[role="caution"], QFrame[role="error"] {{
    background: {CARD}; border-left: 4px solid {ACCENT};
    border-top-right-radius: 8px; border-bottom-right-radius: 8px; }}
QFrame[role="good"] {{ border-color: {GOOD}; }}
QFrame[role="caution"] {{ border-color: {WARNING}; background: #33321a; }}
QFrame[role="error"] {{ border-color: {ERROR}; background: #44241a; }}
QPushButton {{ background: {RAISED}; border: 1px solid {LINE}; border-radius: 6px; padding: 6px 12px; outline: 0; }}
QPushButton:hover {{ background: {LINE}; }}
QPushButton:disabled {{ color: {FAINT}; background: transparent; }}
QPushButton[role="primary"] {{ background: {ACCENT}; border-color: {ACCENT}; color: {GROUND}; font-size: 14px;
    font-weight: bold; padding: 10px 22px; }}
QPushButton[role="primary"]:hover {{ background: #7cc6f0; }}
QPushButton[role="primary"]:disabled {{ background: {RAISED}; border-color: {LINE}; color: {FAINT}; }}
QPushButton[role="danger"] {{ background: {ERROR}; color: {GROUND}; }}
QPushButton[role="step"] {{ background: transparent; border-color: transparent; padding: 6px 9px; }}
QPushButton[role="step"]:hover {{ background: {CARD}; }}
QPushButton[role="step"]:checked {{ background: {RAISED}; border-color: {ACCENT}; color: {ACCENT}; }}
QPushButton:focus {{ border-color: {TEXT}; }}
QLineEdit, QComboBox, QAbstractSpinBox, QPlainTextEdit {{ background: {GROUND}; border: 1px solid {LINE};
    border-radius: 6px; padding: 5px 7px; }}
QLineEdit:focus, QComboBox:focus, QAbstractSpinBox:focus, QPlainTextEdit:focus {{ border-color: {ACCENT}; }}
QComboBox::drop-down, QAbstractSpinBox::up-button, QAbstractSpinBox::down-button {{ border: 0; width: 20px; }}
QComboBox::down-arrow, QAbstractSpinBox::down-arrow {{ image: url("{_ICONS}/down.svg"); width: 11px; height: 11px; }}
QAbstractSpinBox::up-arrow {{ image: url("{_ICONS}/up.svg"); width: 11px; height: 11px; }}
QComboBox {{ combobox-popup: 0; }}
QComboBox QAbstractItemView {{ outline: 0; background: {RAISED}; border: 1px solid {LINE}; }}
QComboBox QAbstractItemView::item {{ padding: 4px 6px; background: {RAISED}; }}
QComboBox QAbstractItemView::item:selected {{ background: {ACCENT}; color: {GROUND}; }}
QCheckBox {{ spacing: 8px; }}
QCheckBox::indicator {{ width: 14px; height: 14px; border: 1px solid {FAINT}; border-radius: 4px; }}
QCheckBox::indicator:checked {{ background: {ACCENT}; border-color: {ACCENT}; image: url("{_ICONS}/tick.svg"); }}
QListWidget, QScrollArea, QScrollArea > QWidget > QWidget {{ background: transparent; border: 0; outline: 0; }}
QListWidget::item {{ padding: 10px; margin-bottom: 6px; border: 1px solid {LINE}; border-radius: 6px; }}
QListWidget::item:selected {{ background: {RAISED}; border-color: {ACCENT}; color: {TEXT}; }}
QProgressBar {{ background: {RAISED}; border: 0; border-radius: 3px; max-height: 6px; }}
QProgressBar::chunk {{ background: {ACCENT}; border-radius: 3px; }}
QSlider::groove:horizontal {{ background: {LINE}; height: 6px; border-radius: 3px; }}
QSlider::sub-page:horizontal {{ background: {ACCENT}; border-radius: 3px; }}
QSlider::handle:horizontal {{ background: {TEXT}; width: 14px; margin: -4px 0; border-radius: 7px; }}
QScrollBar {{ background: transparent; }}
QScrollBar:vertical {{ width: 10px; }}
QScrollBar:horizontal {{ height: 10px; }}
QScrollBar::handle {{ background: {LINE}; border-radius: 4px; min-height: 24px; margin: 1px; }}
QScrollBar::add-line, QScrollBar::sub-line {{ height: 0; width: 0; }}
QScrollBar::add-page, QScrollBar::sub-page {{ background: transparent; }}
QToolTip {{ background: {RAISED}; color: {TEXT}; border: 1px solid {LINE}; padding: 4px; }}
"""


def class_colours(classes: Sequence[str]) -> dict[str, str]:
    return colours_by_class(classes, SERIES)


def colours_among(shown: Collection[str], cued: Sequence[str]) -> dict[str, str]:
    """For some of the classes, as after a screening. A model of other classes than are cued has its own."""
    colours = class_colours(cued if set(shown) <= set(cued) else list(shown))
    return {name: colour for name, colour in colours.items() if name in shown}


def tint(colour: str, opacity: float) -> QColor:
    tinted = QColor(colour)
    tinted.setAlphaF(opacity)
    return tinted


def small_font(pixels: int = 11, *, is_bold: bool = False) -> QFont:
    font = QApplication.font()
    font.setPixelSize(pixels)
    font.setBold(is_bold)
    return font


def apply_theme(application: QApplication) -> None:
    application.setStyle("Fusion")
    families = _FAMILIES.get(sys.platform, ["Inter", "Noto Sans", "Liberation Sans"])
    font = QFont(families[0])
    font.setFamilies(families)
    font.setPixelSize(13)
    application.setFont(font)
    palette = QPalette(QColor(RAISED), QColor(GROUND))
    roles = {
        TEXT: (QPalette.WindowText, QPalette.Text, QPalette.ButtonText),
        GROUND: (QPalette.Base, QPalette.HighlightedText),
        ACCENT: (QPalette.Highlight,),
        FAINT: (QPalette.PlaceholderText,),
    }
    for colour, painted in roles.items():
        for role in painted:
            palette.setColor(role, QColor(colour))
    for role in roles[TEXT]:
        palette.setColor(QPalette.Disabled, role, QColor(FAINT))
    application.setPalette(palette)
    application.setStyleSheet(_SHEET)
