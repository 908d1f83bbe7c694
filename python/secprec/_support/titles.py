"""What results and messages call things."""


def receiver_title(row: int, irs: int = 1) -> str:
    """IRs are numbered from 0, as the precoder's inputs are, and Eves from 1."""
    if row >= irs:
        return f"Eve {row - irs + 1}"
    return f"IR {row}" if irs > 1 else "the IR"
