"""What must happen before any block is made."""

from .._support.gnu_radio import explain_import_error

try:
    from gnuradio import gr  # noqa: F401
except ImportError as error:
    raise ImportError(explain_import_error(error)) from error

from ._gnu_radio._home import do_without_home

do_without_home()
