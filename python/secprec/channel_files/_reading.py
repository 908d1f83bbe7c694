"""What a user says of a file, and what a reader makes of it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

COLUMNS = ("complex", "interleaved", "split")
DTYPES = ("complex64", "complex128")
RECEIVER_AXIS, ANTENNA_AXIS = -2, -1
MAX_LOADED_BYTES = 2**31
"""For what must be unpacked into memory."""

Array = Any
"""A NumPy array, or one of the views that have its `shape` and its slicing."""


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """The checked options of `ChannelFile`, and the warnings that have come up so far."""

    variable: str | None
    eve_variables: Sequence[str]
    imag_variable: str | None
    re_im_axis: int | None
    real: bool
    receiver_axis: int
    antenna_axis: int
    picked: int | None
    """How many receivers the user has picked by row."""
    columns: str | None
    dtype: str | None
    antennas: int | None
    rows: int | None
    """Receivers in a draw."""
    irs: int = 1
    has_positions: bool = False
    """Whether its receivers are the positions of a map, whose coordinates a table may hold."""
    needs_all_labels: bool = False
    """Of an axis, whole numbers too, so that a map can pair by them."""
    warnings: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        if self.variable is None and self.names:
            raise ValueError("eve_variable and imag_variable need variable too")
        if self.imag_variable and self.eve_variables:
            raise ValueError(
                "imag_variable cannot go with eve_variable; name each pair as h_real and h_imag are"
            )
        if self.real and (self.imag_variable or self.re_im_axis is not None):
            raise ValueError("real cannot go with imag_variable or re_im_axis")

    @property
    def sets_axes(self) -> bool:
        return (self.receiver_axis, self.antenna_axis) != (RECEIVER_AXIS, ANTENNA_AXIS)

    def allows(self, receivers: int, antennas: int) -> bool:
        return self.antennas in (None, antennas) and self.rows in (None, receivers, self.picked)

    @property
    def names(self) -> list[str]:
        return [name for name in (self.variable, self.imag_variable, *self.eve_variables) if name]


class LabelColumn(NamedTuple):
    """What a file calls each of its channels, or each of its positions."""

    name: str
    texts: Sequence[str]
    first_rows: Array = None
    """In long format, where each label first stands."""
    is_text: bool = True


@dataclass(frozen=True)
class SourceArray:
    array: Array
    what: str
    """The format or the variable, in words."""
    is_complex: bool = True
    is_table: bool = False
    """Rows of text, which may each hold a whole draw."""
    is_arranged: bool = False
    """Already (draws, receivers, antennas), by the file's own labels."""
    from_matlab: bool = False
    axis_names: tuple[str, ...] = ()
    axis_labels: tuple[tuple[str, ...], ...] = ()
    """The words, or for a map also the numbers, with which it names the places on each axis."""
    row_labels: tuple[LabelColumn, ...] = ()
    """Of a table that is read for a map, in the array's order. The likeliest column is first."""
    joined_axis: int | None = None
    """The receivers' axis, if they came from several variables."""
    added_axes: int = 0
    """At the end, which the user's axis numbers do not count."""


def check_loadable(size: int, instead: str) -> None:
    if size > MAX_LOADED_BYTES:
        raise ValueError(
            f"it would unpack to {size:,} bytes, over the limit of {MAX_LOADED_BYTES:,}; {instead}"
        )
