"""Tells a file's format, by its first bytes before its name."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from .._support.input_file import InputFile
from .._support.text import open_text
from ._csv import open_csv
from ._hdf5 import HDF5_MARK, open_hdf5
from ._matlab import is_mat4, open_mat4, open_mat5
from ._numpy_files import NPY_MARK, open_npy, open_npz
from ._raw import open_raw, open_sigmf, sigmf_pair
from ._reading import ReadOptions, SourceArray
from ._scene_file import is_scene, open_scene

_AS_NPY = "and numpy.save an array of (draws, receivers, antennas)"
_TOUCHSTONE = f"Touchstone is not read; load it with scikit-rf, pick the ports, {_AS_NPY}"
_JSON = f"JSON is not read; load it in Python, {_AS_NPY}"
_CAPTURE = f"a packet capture is not read; extract its CSI with CSIKit or csiread, {_AS_NPY}"
_PACKED = "a compressed file or an archive is not read; unpack it first"
_PICKLE = (
    f"a pickle is not read, as nothing is unpickled; load it yourself if you trust it, {_AS_NPY}"
)
_SHEET = "a spreadsheet is not read; save it as CSV"
_FRAME = "Parquet and Arrow are not read; save the table as CSV"
_OCTAVE = "it is Octave text, which is not read; save with -v7"

_REFUSED_STARTS = {
    rb"\xd4\xc3\xb2\xa1|\xa1\xb2\xc3\xd4|\x4d\x3c\xb2\xa1|\xa1\xb2\x3c\x4d|\n\r\r\n": _CAPTURE,
    rb"\x1f\x8b\x08|BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf|.{257}ustar": _PACKED,
    rb"\xd0\xcf\x11\xe0": _SHEET,
    rb"PAR1|ARROW1": _FRAME,
    rb"\x80[\x04\x05]\x95....\0\0\0\0|\x80[\x02\x03][c}\]](numpy|q\0)": _PICKLE,
    rb"CDF[\x01\x02\x05]": "classic NetCDF is not read; convert it with `nccopy -k nc4`",
    rb"Octave-1-": "Octave's own binary format is not read; save with -v7",
    rb"RIFF....WAVE": f"WAV is not read; load it with scipy.io.wavfile, {_AS_NPY}",
    rb"TDSm": f"TDMS is not read; load it with npTDMS, {_AS_NPY}",
    rb"\x89PNG|%PDF-|\xff\xd8\xff[\xe0\xe1]": "it is a picture or a document, not channels",
    rb"\x09\x07\x02.{0,200}rx_rate": "a File Meta Sink's headers are not read; use a File Sink",
}
_REFUSED_ENDINGS = {
    r"\.s\d+p": _TOUCHSTONE,
    r"\.(json|jsonl|ndjson)": _JSON,
    r"\.(pcap|pcapng|csi)": _CAPTURE,
    r"\.(pkl|pickle|pt|pth)": _PICKLE,
    r"\.(xls|xlsx|ods)": _SHEET,
    r"\.(gz|zip|tar)": _PACKED,
    r"\.safetensors": f"safetensors is not read; load it in Python, {_AS_NPY}",
}
_REFUSED_TEXT = {
    r"(?im)^#\s*[kmg]?hz\s+[syzhg]\s+(ri|ma|db)\b|^\[version\] 2": _TOUCHSTONE,
    r"(?m)^[#%] (Created by Octave|name: .*\n[#%] type: )": _OCTAVE,
    r'\A\s*(\[\s*)*\{\s*"|\A\s*\[\s*\[': _JSON,
    r"\A\s*<\?xml": f"XML is not read; load it in Python, {_AS_NPY}",
}
_TEXT_ENDINGS = (".csv", ".tsv", ".txt")
_MARKED_ENDINGS = (".npy", ".npz", ".mat", ".h5", ".hdf5", ".nc")
_MATLAB_USER_BLOCK = 512


def open_file(source: InputFile, reading: ReadOptions) -> SourceArray:
    start = source.read(0, 4096).tobytes()
    with_variables = _open_with_variables(source, start, reading)
    opened = with_variables or _open_plain(source, start, reading)
    if reading.names and not with_variables:
        raise ValueError("only .npz, .mat, HDF5 and NetCDF files have variables")
    if reading.columns and not opened.is_table:
        raise ValueError("only a CSV has columns to set")
    if reading.dtype and opened.what != f"raw {reading.dtype}":
        raise ValueError("only a raw file has a dtype to set")
    return opened


def _open_with_variables(
    source: InputFile, start: bytes, reading: ReadOptions
) -> SourceArray | None:
    if start.startswith(b"PK\x03\x04"):
        return open_npz(source, reading)
    for offset in (0, 512, 1024, 2048):
        if start.startswith(HDF5_MARK, offset):
            return open_hdf5(source, reading, from_matlab=offset == _MATLAB_USER_BLOCK)
    if start[124:128] in (b"\x00\x01IM", b"\x01\x00MI"):
        return open_mat5(source.path, reading)
    if source.path.suffix.lower() == ".mat" and is_mat4(start):
        return open_mat4(source.path, reading)
    return None


def _open_plain(source: InputFile, start: bytes, reading: ReadOptions) -> SourceArray:
    path, ending = source.path, source.path.suffix.lower()
    if is_scene(path):
        return open_scene(path, reading)
    if start.startswith(NPY_MARK):
        return open_npy(source)
    if not reading.dtype:
        _refuse(_REFUSED_STARTS, lambda pattern: re.match(pattern, start, re.DOTALL))
    _refuse(_REFUSED_ENDINGS, lambda pattern: re.fullmatch(pattern, ending))
    if ending not in _TEXT_ENDINGS and (pair := sigmf_pair(path)):
        return open_sigmf(*pair, reading)
    is_table = is_text(path)
    if is_table:
        with open_text(path, errors="replace") as file:
            text = file.read(2**14)
        _refuse(_REFUSED_TEXT, lambda pattern: re.search(pattern, text))
    if ending in _MARKED_ENDINGS:
        found = "plain text, so name it .csv" if is_table else "damaged, or not what its name says"
        raise ValueError(f"it is {found}: it has no mark of a {ending} file; nothing is unpickled")
    return open_csv(path, reading) if is_table else open_raw(source, reading)


def _refuse(causes: dict, matches: Callable[[Any], Any]) -> None:
    for pattern, cause in causes.items():
        if matches(pattern):
            raise ValueError(cause)


def is_text(path: Path) -> bool:
    """By its name, or nearly all printable ASCII in any encoding, with no control characters."""
    if path.suffix.lower() in _TEXT_ENDINGS:
        return True
    with open_text(path, errors="replace") as file:
        text = file.read(512)
    plain = sum(" " <= character <= "~" or character in "\t\r\n" for character in text)
    controls = any(character < " " and character not in "\t\r\n\x1a" for character in text)
    return not controls and plain >= 0.9 * len(text) > 0
