"""CSV files: a row for each receiver, for each draw, or in long format for each value."""

from pathlib import Path

from ..._text import check_file, open_text
from . import _names
from ._csv_block import find_block
from ._csv_cells import Grid
from ._csv_columns import is_channel, read_values
from ._csv_labels import Labels
from ._reading import Opened, Reading

_MAX_BYTES = 128 * 2**20


def open_csv(path: Path, reading: Reading) -> Opened:
    check_file(path, _MAX_BYTES)
    # Only titles and labels can hold letters beyond ASCII, so an unknown code page does no harm.
    with open_text(path, errors="replace") as file:
        block = find_block(Grid(file))
    labels = Labels(block)
    columns = [column for column in block.numeric if column not in labels.roles]
    if labels.antennas and not reading.sets_axes:
        # The labels place every value, so a column of anything else can be passed over.
        columns = [column for column in columns if is_channel(block, column)] or columns
    values, names, how, is_complex = read_values(block, columns, reading.columns)
    what = f"a table with {how}"
    if reading.sets_axes:
        if labels.receivers and reading.receiver_axis not in (0, -2):
            raise ValueError("its rows are labelled with their receivers; leave the axes out")
        return Opened(values, what, is_complex, is_table=True)
    _check_header(names, reading)
    if arranged := labels.arrange(values, reading):
        return Opened(arranged[0], f"{what}; {arranged[1]}", is_complex, True, is_arranged=True)
    if reading.antennas in (None, values.shape[1]):
        labels.check_stacked(reading.rows or len(values))
    return Opened(values, what, is_complex, is_table=True)


def _check_header(names: list[str], reading: Reading) -> None:
    """Columns that are named after receivers must be a whole draw, with the IR's first."""
    whose = [_names.whose(name) for name in names]
    if _names.EVE not in whose:
        return
    antennas = reading.antennas or len(names)
    if _names.EVE in whose[:antennas] or _names.IR in whose[antennas:]:
        raise ValueError(
            "its columns are named after receivers. If a row is a draw, put the IR's columns first "
            "and give --antennas; if a row is an antenna, give --receiver-axis 1 --antenna-axis 0"
        )
