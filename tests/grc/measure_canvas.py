"""Prints, as JSON, what GRC draws for each flowgraph named. It needs a display."""

import importlib
import json
import sys
from pathlib import Path
from unittest import mock

import cairo
import gi
from gnuradio import gr


def default_platform():
    gi.require_version("Gtk", "3.0")
    gi.require_version("PangoCairo", "1.0")
    # GRC's modules import one another, and load only in this order.
    gui = {
        name: importlib.import_module(f"gnuradio.grc.gui.{name}")
        for name in ("Platform", "Actions")
    }
    for action in vars(gui["Actions"]).values():
        if isinstance(action, gui["Actions"].Action) and action.preference_name:
            action.set_active(bool(action.default))
    platform = gui["Platform"].Platform(
        version=gr.version(), prefs=gr.prefs(), install_prefix=gr.prefix()
    )
    platform.build_library()
    return platform


def boxes_of(block):
    """The left, top, right and bottom of its body, of each port and of its comment."""
    x, y = block.coordinate
    boxes = [(x, y, x + block.width, y + block.height)]
    for port in block.active_ports():
        left, top, right, bottom = port.get_extents()
        boxes.append((x + left, y + top, x + right, y + bottom))
    return [*boxes, block.get_extents_comment()] if block.comment else boxes


def measure(platform, path):
    # Only the context menu wants GRC's main window.
    with (
        mock.patch("gnuradio.grc.gui.canvas.flowgraph._ContextMenu"),
        mock.patch("gi.repository.Gtk.Application.get_default"),
    ):
        graph = platform.make_flow_graph(path)
    graph.update()
    graph.create_labels(cairo.Context(cairo.ImageSurface(cairo.FORMAT_RGB24, 1, 1)))
    graph.create_shapes()
    boxes = {block.name: boxes_of(block) for block in graph.blocks}
    return {
        "errors": graph.get_error_messages(),
        "boxes": boxes,
        "outputs": {each.name: [port.name for port in each.sources] for each in graph.blocks},
    }


if __name__ == "__main__":
    platform = default_platform()
    print(json.dumps({Path(path).stem: measure(platform, path) for path in sys.argv[1:]}))
