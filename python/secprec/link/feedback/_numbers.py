"""A receiver's number: 0 for the first IR, 1 to 32 for the Eves, and then the further IRs."""

from ..._core import MAX_EVES
from ...waveforms import MAX_IRS

LAST_NUMBER = MAX_EVES + MAX_IRS - 1


def number_of_ir(ir: int) -> int:
    return ir and MAX_EVES + ir


def ir_of(receiver: int) -> int | None:
    """None for an Eve."""
    return None if 0 < receiver <= MAX_EVES else receiver and receiver - MAX_EVES


def numbers_of(irs: int, eves: int) -> list[int]:
    """In the order of a channel's rows."""
    return [*map(number_of_ir, range(irs)), *range(1, 1 + eves)]


def receiver_name(receiver: int) -> str:
    ir = ir_of(receiver)
    return f"eve{receiver}" if ir is None else f"ir{ir or ''}"
