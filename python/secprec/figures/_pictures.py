"""A picture to send, and its copies side by side."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ._plotting import COLOURS, new_figure, save_figure

_LONGEST_SIDE = 160
_COLUMNS = 5


def read_picture(path: Path) -> np.ndarray:
    """(rows, columns, 3) bytes, made small enough for a short rehearsal."""
    from PIL import Image, ImageOps

    try:
        # Given a name, Pillow maps some formats, and a map that is cut short ends the process.
        with path.open("rb") as file, Image.open(file) as image:
            image.thumbnail((_LONGEST_SIDE, _LONGEST_SIDE))
            upright = (ImageOps.exif_transpose(image) or image).convert("RGBA")
    except (OSError, SyntaxError, Image.DecompressionBombError) as error:
        raise ValueError(f"cannot read {path} as a picture: {error}") from None
    paper = Image.new("RGBA", upright.size, "white")
    return np.asarray(Image.alpha_composite(paper, upright).convert("RGB"))


def drawn_picture() -> np.ndarray:
    """A padlock."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure
    from matplotlib.patches import Arc, Circle, Rectangle

    figure = Figure(figsize=(1.44, 1.44), dpi=100, facecolor=COLOURS[0])
    axes = figure.add_axes((0, 0, 1, 1))
    axes.set_axis_off()
    axes.add_patch(Arc((0.5, 0.62), 0.32, 0.52, theta2=180, linewidth=7, color="white"))
    axes.add_patch(Rectangle((0.25, 0.28), 0.5, 0.36, color=COLOURS[4]))
    axes.add_patch(Circle((0.5, 0.5), 0.05, color="black"))
    axes.add_patch(Rectangle((0.485, 0.37), 0.03, 0.12, color="black"))
    axes.text(0.5, 0.09, "SECRET", color="white", size=18, weight="bold", ha="center")
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    return np.asarray(canvas.buffer_rgba())[..., :3].copy()


def save_side_by_side(
    path: Path, panels: Sequence[tuple[str, np.ndarray, str]], footnote: str
) -> None:
    """Each panel is a title, its pixels and a caption."""
    columns, rows = min(len(panels), _COLUMNS), -(-len(panels) // _COLUMNS)
    figure = new_figure(max(2.0 * columns, 8.0), 2.5 * rows + 0.3)
    for number, (title, pixels, caption) in enumerate(panels, 1):
        axes = figure.add_subplot(rows, columns, number)
        axes.imshow(pixels, interpolation="nearest")
        axes.set(xticks=[], yticks=[], xlabel=caption)
        axes.set_title(title, size=11)
    figure.supxlabel(footnote, size=9, wrap=True)
    # It shows what was delivered in secret.
    save_figure(figure, path, private=True)
