"""GNU Radio adapters. Use them by their public names, such as `secprec.precoder`."""

import sys

try:
    from gnuradio import gr  # noqa: F401
except ImportError as error:
    raise ImportError(
        f"the secprec blocks need GNU Radio 3.10, which {sys.executable} cannot import ({error}). "
        "Install it with `sudo apt install gnuradio` or `conda install -c conda-forge gnuradio`, "
        "and use its Python. `secprec doctor` says more. Schemes and studies work without it"
    ) from error
