"""Makes a flowgraph's Qt number boxes take a point and a comma alike.

A box drops the mark that its locale does not use, so a cap typed as 0.1 or 0,1 could become 1.
"""

from typing import Any

from PyQt5 import QtCore, QtGui, QtWidgets

# From here on the other mark separates thousands, and Qt takes it as that.
_THOUSAND = 1000


class _EitherMark(QtGui.QValidator):
    def __init__(self, box: Any) -> None:
        super().__init__(box)
        self._box = box

    def validate(self, text: Any, position: int) -> Any:
        mark = self._box.locale().decimalPoint()
        state, *rest = self._box.validate(text.replace(".", mark).replace(",", mark), position)
        # Qt would drop the key, and take 1e-1 for 1. Unfinished text leaves the value as it was.
        return (self.State.Intermediate if state == self.State.Invalid else state, *rest)


def accept_both_marks(window: Any) -> None:
    if window.thread() != QtCore.QThread.currentThread():
        return
    for box in window.findChildren(QtWidgets.QDoubleSpinBox):
        if max(box.maximum(), -box.minimum()) < _THOUSAND and not box.findChild(_EitherMark):
            box.findChild(QtWidgets.QLineEdit).setValidator(_EitherMark(box))
