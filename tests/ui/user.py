"""Someone at a window, with nothing but a mouse and a keyboard."""

from PyQt5.QtCore import QEvent, QPoint, QPointF, Qt
from PyQt5.QtGui import QKeyEvent, QWheelEvent
from PyQt5.QtWidgets import QApplication, QFileDialog, QLineEdit

PATIENCE_MS = 120_000


def hold(widget, key):
    """Long enough for the key to repeat once."""
    for is_repeat in (False, True):
        QApplication.sendEvent(widget, QKeyEvent(QEvent.KeyPress, key, Qt.NoModifier, "", is_repeat))


def scroll_down(widget):
    at, turn = QPointF(5, 5), QPoint(0, -120)
    QApplication.sendEvent(
        widget, QWheelEvent(at, at, QPoint(), turn, Qt.NoButton, Qt.NoModifier, Qt.NoScrollPhase, False)
    )


class User:
    def __init__(self, qtbot, window):
        self.qtbot, self.window = qtbot, window
        window.show()
        window.activateWindow()
        qtbot.waitUntil(window.isActiveWindow, timeout=PATIENCE_MS)

    def wait(self, condition):
        def check():
            assert condition(), f"The window says: {self.reads}"

        self.qtbot.waitUntil(check, timeout=PATIENCE_MS)

    @property
    def reads(self):
        return f"{self.window.strip.title.text()}. {self.window.strip.text.text()}"

    def sees(self, words):
        self.wait(lambda: words in self.reads)

    def is_offered(self, action):
        button = self.window.strip.button
        return button.text() == action and button.isEnabled() and button.isVisible()

    def takes_step(self, action):
        self.wait(lambda: self.is_offered(action))
        self.click(self.window.strip.button)

    def click(self, widget, at=None):
        self.wait(lambda: widget.isVisible() and widget.isEnabled())
        self.qtbot.mouseClick(widget, Qt.LeftButton, pos=at or QPoint())

    def press(self, *keys, modifier=Qt.NoModifier):
        for key in keys:
            focus = QApplication.focusWidget()
            self.qtbot.keyClick(self.window if focus is None else focus, key, modifier)

    def type(self, text, into=None):
        """Replaces what the field holds, and ends with Enter."""
        if into is not None:
            self.click(into)
            into.setFocus()
            self.press(Qt.Key_A, modifier=Qt.ControlModifier)
        self.qtbot.keyClicks(QApplication.focusWidget(), str(text))
        self.press(Qt.Key_Return)

    def pick(self, choice, text):
        self.click(choice)
        view, index = choice.view(), choice.model().index(choice.findText(text, Qt.MatchStartsWith), 0)
        assert index.isValid(), f"{text} is not on offer"
        self.qtbot.keyClick(view, Qt.Key_Home)
        for _ in range(index.row()):
            self.qtbot.keyClick(view, Qt.Key_Down)
        self.qtbot.keyClick(view, Qt.Key_Return)
        self.window.activateWindow()

    def answer_dialog(self, path):
        (dialog,) = [each for each in self.window.findChildren(QFileDialog) if each.isVisible()]
        field = dialog.findChild(QLineEdit, "fileNameEdit")
        field.setCompleter(None)  # its pop-up cannot be worked without a real display
        dialog.activateWindow()
        field.setFocus()
        self.wait(field.hasFocus)
        self.qtbot.keyClick(field, Qt.Key_A, Qt.ControlModifier)
        self.qtbot.keyClicks(field, str(path))
        self.qtbot.keyClick(field, Qt.Key_Return)
        assert not dialog.isVisible()
        self.window.activateWindow()
        self.wait(self.window.isActiveWindow)
