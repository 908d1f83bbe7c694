"""Making this process ready to keep up with a radio."""

from .._support.blas import use_one_blas_thread
from .._support.log import log
from ..waveforms import warm_up


def prepare_host(waveform: str) -> None:
    if not use_one_blas_thread():
        log.warning("to keep up, install threadpoolctl or set OPENBLAS_NUM_THREADS=1")
    warm_up(waveform)


def driver_versions() -> dict[str, str]:
    from gnuradio import gr, uhd

    return {"gnuradio": gr.version(), "uhd": uhd.get_version_string()}
