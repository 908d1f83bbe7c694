"""Running where the home folder cannot be written, as in a container or a batch job."""

import os
import tempfile

from gnuradio import blocks, gr

from ..._support.gnu_radio import unwritable_home

_SETTINGS = ("HOME", "GR_PREFS_PATH")


def do_without_home() -> None:
    """A process's first flowgraph notes its kind of buffer in the home folder, or fails.

    So a tiny one runs first, with a temporary home. The real one must come back: UHD reads its
    calibration from there.
    """
    if unwritable_home() is None:
        return
    saved = {name: os.environ[name] for name in _SETTINGS if name in os.environ}
    top = gr.top_block()
    top.connect(blocks.vector_source_b([0]), blocks.null_sink(1))
    with tempfile.TemporaryDirectory() as folder:
        os.environ.update(dict.fromkeys(_SETTINGS, folder))
        try:
            top.run()
        finally:
            for name in _SETTINGS:
                del os.environ[name]
            os.environ.update(saved)
