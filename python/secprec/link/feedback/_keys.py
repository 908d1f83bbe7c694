"""CURVE keys for the reports, in ZeroMQ's own certificate files."""

import os
import shutil
from pathlib import Path

from zmq import auth
from zmq.utils import z85

from ..._support import checks
from ..._support.signals import temporary_folder
from ...waveforms import MAX_IRS
from ._report import LAST_NUMBER, numbers_of, receiver_name

TRANSMITTER = "transmitter"


def make_keys(folder: Path, eves: int, irs: int = 1) -> list[Path]:
    """A folder for each host, with its own secret key and the public keys that it trusts."""
    numbers = numbers_of(checks.whole("irs", irs, 1, MAX_IRS), checks.eves(eves))
    receivers = [receiver_name(number) for number in numbers]
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise ValueError(f"{folder} is not an empty folder; keys are never overwritten")
    folder.mkdir(parents=True, exist_ok=True)
    trusted = {TRANSMITTER: receivers, **dict.fromkeys(receivers, (TRANSMITTER,))}
    with temporary_folder(folder) as made:
        for name in trusted:
            auth.create_certificates(made, name)
        for name, others in trusted.items():
            (folder / name).mkdir(mode=0o700)
            os.chmod(shutil.copy(Path(made, f"{name}.key_secret"), folder / name), 0o600)
            for other in others:
                shutil.copy(Path(made, f"{other}.key"), folder / name)
    return [folder / name for name in trusted]


def own_keys(folder: Path, name: str) -> tuple[bytes, bytes]:
    """The public and the secret key."""
    path = folder / f"{name}.key_secret"
    public, secret = _load(path)
    if secret is None:
        raise ValueError(f"{path} holds no secret key")
    return public, secret


def public_key(folder: Path, name: str) -> bytes:
    return _load(folder / f"{name}.key")[0]


def receiver_keys(folder: Path) -> dict[bytes, int]:
    """The number of the receiver that each trusted key may report as."""
    names = {number: receiver_name(number) for number in range(1 + LAST_NUMBER)}
    present = [n for n, name in names.items() if n == 0 or (folder / f"{name}.key").exists()]
    keys = {public_key(folder, names[number]): number for number in present}
    if len(keys) != len(present):
        raise ValueError(f"two receivers in {folder} share a key")
    return keys


def _load(path: Path) -> tuple[bytes, bytes | None]:
    if not path.is_file():
        raise ValueError(f"{path} is missing; `secprec keys` makes a folder for each host")
    public, secret = auth.load_certificate(path)
    for key in (public, secret or public):
        if len(key) != 40 or set(key) - set(z85.Z85CHARS):
            raise ValueError(f"{path} does not hold a CURVE key")
    return public, secret
