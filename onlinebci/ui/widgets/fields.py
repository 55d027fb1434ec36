"""Fields of forms."""

from collections.abc import Callable, Iterable
from pathlib import Path

from PyQt5.QtCore import Qt, pyqtSignal
from PyQt5.QtGui import QKeyEvent, QValidator, QWheelEvent
from PyQt5.QtWidgets import QComboBox, QDoubleSpinBox, QFileDialog, QLineEdit, QStyledItemDelegate, QWidget

from onlinebci.io.formats import SUFFIXES
from onlinebci.ui.widgets.basic import button, row

RECORDINGS = f"Recordings ({' '.join(f'*{suffix}' for suffix in SUFFIXES)} *.fif.gz)"
MODELS = "Models (*.obci)"
TOML_FILES = "TOML files (*.toml)"
SEPARATOR = "; "
_ASK = "?"
_CONTROL = Qt.KeyboardModifier.ControlModifier


class Number(QDoubleSpinBox):
    """Takes a point or a comma as the decimal sign, whatever the locale."""

    def __init__(self, value: float, low: float, high: float, *, step: float = 1.0, unit: str = "") -> None:
        super().__init__()
        self.setDecimals(0 if step >= 1 else 2)
        self.setRange(low, high)
        self.setSingleStep(step)
        self.setSuffix(unit and f" {unit}")
        self.setValue(value)
        self.setKeyboardTracking(False)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMinimumWidth(70)

    def validate(self, input: str | None, pos: int) -> tuple[QValidator.State, str, int]:
        point = str(self.locale().decimalPoint())
        return super().validate((input or "").replace(",", point).replace(".", point), pos)

    def keyPressEvent(self, e: QKeyEvent | None) -> None:
        """Letters are the window's, so that its keys work while a number has the focus."""
        if e is not None and (e.text().isalpha() or e.text() == " ") and not e.modifiers() & _CONTROL:
            e.ignore()
        else:
            super().keyPressEvent(e)

    def wheelEvent(self, e: QWheelEvent | None) -> None:
        """Scrolling past a field must not change an experiment."""
        if self.hasFocus():
            super().wheelEvent(e)
        elif e is not None:
            e.ignore()


class Choice(QComboBox):
    """Each entry has a text to show and a key."""

    def __init__(self, entries: Iterable[tuple[str, str]] = ()) -> None:
        super().__init__()
        self.setSizeAdjustPolicy(QComboBox.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(6)
        self.setMaxVisibleItems(20)
        self.setItemDelegate(QStyledItemDelegate(self))  # the usual one ignores the theme
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.offer(entries)

    def wheelEvent(self, e: QWheelEvent | None) -> None:
        """Qt would choose another entry as the form is scrolled past it."""
        if e is not None:
            e.ignore()

    @property
    def key(self) -> str:
        return str(self.currentData() or "")

    def offer(self, entries: Iterable[tuple[str, str]]) -> None:
        kept = self.key
        self.clear()
        for text, key in entries:
            self.addItem(text, key)
        self.setCurrentIndex(max(0, self.findData(kept)))

    def choose(self, key: str, text: str = "") -> None:
        """A key that is not on offer is added, if it comes with a text."""
        if self.findData(key) < 0 and text:
            self.addItem(text, key)
        self.setCurrentIndex(max(0, self.findData(key)))


class FileChoice(Choice):
    """Its last entry asks for a file, whose path is then its key."""

    chosen = pyqtSignal()

    def __init__(self, entries: Iterable[tuple[str, str]], what: str, kinds: str) -> None:
        super().__init__([*entries, (f"A {what} file…", _ASK)])
        self._title, self._kinds, self._before = f"Choose a {what} file", kinds, 0
        self.activated.connect(self._activate)

    def choose(self, key: str, text: str = "") -> None:
        super().choose(key, text)
        self._before = self.currentIndex()

    def choose_file(self, key: str) -> None:
        if self.findData(key) < 0:
            self.insertItem(self.count() - 1, Path(key).name, key)
        self.choose(key)
        self.chosen.emit()

    def _activate(self, index: int) -> None:
        if self.key == _ASK:
            self.setCurrentIndex(self._before)
            browse(self, self._title, self._kinds, Path.home(), lambda paths: self.choose_file(str(paths[0])))
        elif index != self._before:
            self.choose_file(self.key)


class PathField(QWidget):
    """A path to type or to browse for. Without `kinds` it is a folder's."""

    changed = pyqtSignal()

    def __init__(self, hint: str, kinds: str = "", *, is_plural: bool = False) -> None:
        super().__init__()
        self._hint, self._kinds, self._is_plural = hint, kinds, is_plural
        self._told = ""
        self.line = QLineEdit()
        self.line.setPlaceholderText(hint)
        self.line.setAcceptDrops(False)  # a dropped file is the window's
        self.line.editingFinished.connect(self._tell)
        self.setLayout(row((self.line, 1), button("Browse…", self.browse), spacing=6))

    @property
    def paths(self) -> tuple[Path, ...]:
        text = self.line.text()
        parts = (part.strip().strip('"') for part in (text.split(";") if self._is_plural else [text]))
        return tuple(Path.home() / part[2:] if part[:2] in ("~/", "~\\") else Path(part) for part in parts if part)

    def set_paths(self, *paths: Path | str, quietly: bool = False) -> None:
        self.line.setText(SEPARATOR.join(map(str, paths)))
        self._told = self.line.text() if quietly else ""
        self._tell()

    def browse(self) -> None:
        start = self.paths[0] if self.paths else Path.home()
        browse(self, self._hint, self._kinds, start, lambda paths: self.set_paths(*paths), is_plural=self._is_plural)

    def _tell(self) -> None:
        if self.line.text() != self._told:
            self._told = self.line.text()
            self.changed.emit()


def browse(
    parent: QWidget,
    title: str,
    kinds: str,
    start: Path,
    on_chosen: Callable[[list[Path]], None],
    *,
    is_plural: bool = False,
    saves_as: str = "",
) -> None:
    """Returns at once, and the window lives on behind the dialog. `saves_as` is the ending of a file to be written."""
    dialog = QFileDialog(parent, title, str(start), kinds)
    if saves_as:
        dialog.setAcceptMode(QFileDialog.AcceptSave)
        dialog.setDefaultSuffix(saves_as)
        dialog.setOption(QFileDialog.DontConfirmOverwrite)  # nothing is overwritten, so there is nothing to confirm
    elif kinds:
        dialog.setFileMode(QFileDialog.ExistingFiles if is_plural else QFileDialog.ExistingFile)
    else:
        dialog.setFileMode(QFileDialog.Directory)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.filesSelected.connect(lambda names: on_chosen([Path(name) for name in names]))
    dialog.open()
