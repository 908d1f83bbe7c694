"""The error that is not the fault of the input."""


class RunFailed(RuntimeError):
    """A run that began with good input could not finish."""
