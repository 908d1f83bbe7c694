"""The block that shows a link."""

import math
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from gnuradio import gr
from PyQt5 import QtWidgets

from ..blocks import FiguresListener
from ._drawing import Window, box, require_application
from ._link_view import LinkView
from ._panels import BannerPanel, CardPanel, ConstellationPanel, HistoryPanel, ResponsePanel

_TICK_MS = 20
_MOST_COLUMNS = 4
_SER_TICKS = {1e-5: "≤ 1e-5", 1e-4: "", 1e-3: "0.001", 0.01: "0.01", 0.1: "0.1", 1: "1"}
_BITS_TICKS = {1e-3: "≤ 0.001", 0.01: "0.01", 0.1: "0.1", 1: "1"}


class dashboard(FiguresListener, gr.basic_block):
    """Shows a link in a Qt window: its state, constellations, error rates, leakage and channels.

    Wire the port `figures` of a transmitter, and of any receivers, to its one input, `figures`.
    Each station appears once it is heard. Whatever is muted, stale or unknown is greyed, and says
    so. It keeps only the last minute, and draws nothing while it is hidden.

    Make a QApplication first, as GRC does.
    """

    def __init__(self) -> None:
        require_application("dashboard")
        gr.basic_block.__init__(self, "secprec_dashboard", None, None)
        self._view = LinkView()
        self._window = _DashboardWindow(self._view)
        self._listen(self._view.add)

    def qwidget(self) -> Any:
        """The QWidget, to show or to put in a layout."""
        return self._window


@dataclass
class _Part:
    panel: Any
    view_at: Callable[[float], Any]
    period_s: float
    shown: Any = None
    looked_s: float = -math.inf

    def redraw(self, now_s: float) -> bool:
        """Whether it was due, and had changed."""
        if now_s - self.looked_s < self.period_s:
            return False
        self.looked_s, view = now_s, self.view_at(now_s)
        if view == self.shown:
            return False
        self.shown = view
        self.panel.show_view(view)
        return True


class _DashboardWindow(Window):
    """Each tick redraws one part at most, so the link's threads are never held up for long."""

    def __init__(self, view: LinkView) -> None:
        super().__init__(lambda: self._draw_next(time.monotonic()), _TICK_MS, (820, 660))
        self._view = view
        banner = BannerPanel()
        errors = HistoryPanel("SER, each second", _SER_TICKS, 1)
        leaks = HistoryPanel("Leaked bits a symbol, each second", _BITS_TICKS, 4)
        self._parts = deque(
            [
                _Part(banner, view.banner, 0.2),
                _Part(errors, view.error_curves, 1),
                _Part(leaks, view.leak_curves, 1),
            ]
        )
        self._columns: dict[str, list[Any]] = {}
        self._arranged: list[tuple[str, bool]] = []
        self._grid = QtWidgets.QGridLayout()
        self._grid.setHorizontalSpacing(12)
        self._grid.setVerticalSpacing(2)
        layout = QtWidgets.QVBoxLayout(self)
        layout.setContentsMargins(6, 6, 6, 6)
        layout.addWidget(banner)
        layout.addLayout(self._grid, 5)
        layout.addLayout(box([errors, leaks], across=True), 2)

    def _draw_next(self, now_s: float) -> None:
        receivers = [(name, self._view.is_wired(name)) for name in self._view.receivers]
        if new := [name for name, _ in receivers if name not in self._columns]:
            self._add_receiver(new[0])
            return
        if receivers != self._arranged:
            self._arrange(receivers)
            return
        for _ in range(len(self._parts)):
            self._parts.rotate(-1)
            if self._parts[-1].redraw(now_s):
                return

    def _add_receiver(self, name: str) -> None:
        parts = [
            _Part(CardPanel(name), partial(self._view.card, name), 0.2),
            _Part(ConstellationPanel(), partial(self._view.constellation, name), 0.1),
            _Part(ResponsePanel(), partial(self._view.response, name), 1),
        ]
        self._parts.extend(parts)
        self._columns[name] = [part.panel for part in parts]

    def _arrange(self, receivers: list[tuple[str, bool]]) -> None:
        """A column for each, but a lone receiver has its points beside its words."""
        self._arranged, grid = receivers, self._grid
        has_points = any(is_wired for _, is_wired in receivers)
        for row in range(grid.rowCount()):
            grid.setRowStretch(row, 0)
        for index, (name, _) in enumerate(receivers):
            card, points, response = self._columns[name]
            band, column = divmod(index, _MOST_COLUMNS)
            top = 3 * band
            places: list[tuple[int, ...]] = [(top, column), (top + 1, column), (top + 2, column)]
            if len(receivers) == 1 and has_points:
                places[1] = (0, 1, 3, 1)
                grid.setColumnStretch(1, 1)
            elif has_points:
                grid.setRowStretch(top + 1, 5)
            for panel, place in zip((card, points, response), places, strict=True):
                grid.removeWidget(panel)
                grid.addWidget(panel, *place)
            points.setVisible(has_points)
            grid.setRowStretch(top + 2, 1)
            grid.setColumnStretch(column, 1)
        self.make_room()
