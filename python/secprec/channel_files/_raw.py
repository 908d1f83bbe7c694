"""Bare binary values, and SigMF, which says what they are."""

import json
import os
from pathlib import Path

import numpy as np

from .._support.input_file import InputFile
from .._support.text import check_file
from ._on_disk import OnDisk
from ._reading import ReadOptions, SourceArray

_SAMPLE_BYTES = 2**16
_SAMPLES = 8
# No channel is beyond these, in any units. The bytes of other types, read as floats, mostly are.
_LEAST, _MOST = 2.0**-50, 2.0**50
_SIGMF_PARTS = {"f64": "f8", "f32": "f4", "i32": "i4", "i16": "i2", "i8": "i1"}


def open_raw(source: InputFile, reading: ReadOptions) -> SourceArray:
    size, dtype = source.size, reading.dtype
    if size % (16 if dtype == "complex128" else 8):
        raise ValueError(
            f"it is truncated, or not raw {dtype or 'complex64 or complex128'}: its {size:,} bytes "
            "are not a whole number of values"
        )
    seems = _guess_dtype(source)
    if dtype is None and seems is None:
        raise ValueError(
            "its bytes make no sense as raw complex64 or complex128. Integers, big-endian values "
            "and files with headers are not read: load it with its own tool and numpy.save it, or "
            "describe it in a .sigmf-meta file. --dtype reads it regardless"
        )
    if dtype is None and seems == "complex128":
        reading.warnings.append(
            "it is read as complex128, since its bytes look like doubles and not like complex64; "
            "--dtype settles it"
        )
    elif dtype is not None and seems != dtype:
        reading.warnings.append(f"its bytes look like {seems or 'another type'}, not like {dtype}")
    value = np.dtype(dtype or seems).newbyteorder("<")
    return SourceArray(OnDisk(source, 0, (size // value.itemsize,), value), f"raw {value.name}")


def _guess_dtype(source: InputFile) -> str | None:
    starts = np.unique(np.linspace(0, max(source.size - _SAMPLE_BYTES, 0), _SAMPLES) // 16 * 16)
    sample = np.concatenate([source.read(int(start), _SAMPLE_BYTES) for start in starts])
    sample = sample[: len(sample) // 8 * 8]
    with np.errstate(all="ignore"):
        singles = sample.view("<f4").astype(float).reshape(-1, 2)
        doubles = sample.view("<f8")
        if source.size % 16 == 0 and _wild_share(doubles) < 0.1:
            # The low half of a double, where complex64 has its real part, is noise or is empty.
            low = sample.view("<u4")[::2]
            if _wild_share(singles[:, 0]) > 0.15 or (singles.any() and not np.any(low << 3)):
                return "complex128"
        # Negative integers read as NaN, each with bits of its own.
        strange = np.isnan(singles) & (sample.view("<u4").reshape(-1, 2) << 10 != 0)
        sizes = np.where(strange.any(axis=1), 2 * _MOST, np.abs(singles).max(axis=1))
        return "complex64" if _wild_share(sizes) < 0.2 else None


def _wild_share(values: np.ndarray) -> float:
    """Of those that are finite and not zero."""
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    return float(np.mean((sizes < _LEAST) | (sizes > _MOST))) if len(sizes) else 0.0


def sigmf_pair(path: Path) -> tuple[Path, Path] | None:
    """The metadata and the data, if this file is either of them."""
    meta = path.with_suffix(".sigmf-meta")
    if path == meta:
        return meta, path.with_suffix(".sigmf-data")
    # Unlike Path's own tests, these take a name that the new ending has made too long.
    is_data = path.suffix == ".sigmf-data" or not os.path.exists(path.with_suffix(".sigmf-data"))
    return (meta, path) if is_data and os.path.isfile(meta) else None


def open_sigmf(meta: Path, data: Path, reading: ReadOptions) -> SourceArray:
    """Not through the sigmf package, which rescales integers, and which an install may lack."""
    check_file(meta, 10**8)
    check_file(data, np.inf)
    source = InputFile(data)
    try:
        content = json.loads(meta.read_bytes())
        about = content["global"]
        datatype = str(about["core:datatype"])
        headers = [capture.get("core:header_bytes") for capture in content.get("captures", [])]
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise ValueError(f"{meta.name} is not SigMF metadata that can be read: {error!r}") from None
    kind, _, order = datatype.partition("_")
    if "secprec:air_version" in about:
        raise ValueError("it is a SigMF recording of the link's samples; `secprec rx` reads those")
    if kind[:1] != "c" or kind[1:] not in _SIGMF_PARTS or any(headers):
        raise ValueError(
            f"it is {datatype}, and SigMF is read only with signed complex values and no headers; "
            "load it with the sigmf package and numpy.save the channels"
        )
    channels = about.get("core:num_channels", 1)
    sizes = reading.antennas, reading.rows
    if sizes[0] and sizes[1] and channels not in (1, sizes[0], sizes[0] * sizes[1]):
        raise ValueError(f"its {channels} SigMF channels are neither the antennas nor a whole draw")
    part = np.dtype((">" if order == "be" else "<") + _SIGMF_PARTS[kind[1:]])
    count, rest = divmod(source.size - about.get("core:trailing_bytes", 0), 2 * part.itemsize)
    if rest or count <= 0:
        raise ValueError(f"it is truncated: its size is not a whole number of {datatype} values")
    pair = np.dtype([("re", part), ("im", part)])
    return SourceArray(OnDisk(source, 0, (count,), pair), f"SigMF {datatype}")
