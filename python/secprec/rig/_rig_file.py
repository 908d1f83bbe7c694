"""Rig files. Their keys are the flags of `tx` and `rx`, and docs/formats.md has the rest."""

import typing
from pathlib import Path
from typing import Any

from .._core import MAX_EVES
from .._support import checks
from .._support.files import check_apart, user_path
from .._support.options import options_from, parameters_of
from .._support.text import check_file
from .._support.toml_file import MAX_TOML_BYTES, check_format_version, read_toml
from ..link import (
    DELIVERY_OPTIONS,
    ONLY_IN_FLOWGRAPHS,
    Receiver,
    ReceiverOptions,
    Transmitter,
    TransmitterOptions,
    ir_of,
    number_of_ir,
)
from ..own_code import beside
from ..radio import RadioSettings, User, check_sharing
from ..schemes import ALL_OPTIONS, DEFAULT_SCHEME, check_options, kind_named
from ..waveforms import MAX_IRS
from ._rig import FILE_OPTIONS, Options, Rig, naming

_FORMAT_VERSION = 1
_PARAMETERS = (
    parameters_of(RadioSettings)
    | parameters_of(TransmitterOptions)
    | parameters_of(ReceiverOptions)
)
_SCHEME_KEYS = {"scheme", *ALL_OPTIONS}
_TRANSMITTER_KEYS = (
    {*parameters_of(RadioSettings), *parameters_of(TransmitterOptions), *_SCHEME_KEYS}
    | {"set", "no_secrecy", "record"}
) - {"driver", "stream_args", "channel", "secrecy", *ONLY_IN_FLOWGRAPHS}
_RECEIVER_KEYS = {*parameters_of(RadioSettings), *parameters_of(ReceiverOptions)} - {
    "role",
    "label",
}
_KEYS = {
    "transmitter": _TRANSMITTER_KEYS,
    "irs": _RECEIVER_KEYS - {"eve_number"},
    "eves": _RECEIVER_KEYS - {"ir_number"} | {"silent"},
}
_OF_ONE_RECEIVER = {"channel", "ir_number", "eve_number", "save"}
_TOP_KEYS = set().union(*_KEYS.values()) - _OF_ONE_RECEIVER | {"format_version", *_KEYS}
_SAME_EVERYWHERE = ("waveform", "sample_rate_hz")
_OF_THE_DEVICE = ("device", "model", "clock_source", "time_source")
_ELSEWHERE = "A receiver on another host has no table, and counts in irs or eves of [transmitter]"


def read_rig(name: str | Path, *, send: Path | None = None, save: Path | None = None) -> Rig:
    """Raises for all that can be wrong without a radio.

    `send` is a file for the transmitter to deliver, and `save` is where the IR keeps it.
    """
    check_file(path := user_path(name), MAX_TOML_BYTES)
    with naming(str(path)):
        rig = _rig(path, read_toml(path))
        rig = _with_delivery(rig, send, save)
        _check_stations(rig)
        _check_together(rig)
    return rig


def _rig(path: Path, content: Options) -> Rig:
    check_format_version(content, _FORMAT_VERSION)
    checks.names(content, _TOP_KEYS, "a key at the top of a rig file")
    if not isinstance(content.get("transmitter"), dict):
        raise ValueError("a rig needs one table [transmitter]")
    shared = {key: value for key, value in content.items() if key not in _KEYS}

    def options_of(kind: str, table: Options) -> Options:
        checks.names(table, _KEYS[kind], "a key of this table")
        given = {key: value for key, value in shared.items() if key in _KEYS[kind]} | table
        return {key: _value(key, value, path.parent) for key, value in given.items()}

    with naming("[transmitter]"):
        transmitter = {"antennas": 2} | options_of("transmitter", content["transmitter"])
        scheme_settings = _taken_scheme(transmitter, path.parent)
        if checks.switch("no_secrecy", transmitter.pop("no_secrecy", False)):
            transmitter["secrecy"] = False
    receivers: dict[int, Options] = {}
    for kind in ("irs", "eves"):
        for index, table in enumerate(_tables(content, kind)):
            with naming(f"table {index + 1} of [[{kind}]]"):
                options = _on_her_device(options_of(kind, table), table, transmitter)
                number, options = (_ir if kind == "irs" else _eve)(index, options)
                if receivers.setdefault(number, options) is not options:
                    raise ValueError(f"an earlier table has the same {kind[:-1]}_number")
    return Rig(
        path=path,
        scheme_settings=scheme_settings,
        transmitter=_listed_counts(receivers) | transmitter,
        receivers=receivers,
    )


def _tables(content: Options, kind: str) -> list[Options]:
    tables = content.get(kind, [])
    if not (isinstance(tables, list) and all(isinstance(each, dict) for each in tables)):
        raise ValueError(
            f"give each of the {kind} on this host a table [[{kind}]], with two brackets. "
            f"Their number, with those on other hosts, goes under [transmitter]"
        )
    return tables


def _value(key: str, value: Any, folder: Path) -> Any:
    """A path counts from the rig file's own folder."""
    annotation = _PARAMETERS[key].annotation if key in _PARAMETERS else None
    kinds = typing.get_args(annotation) or (annotation,)
    if (str in kinds or key == "scheme") and not (isinstance(value, str) and value):
        raise ValueError(f"{key} must be text in quotes, not {value!r}")
    return folder / user_path(value) if Path in kinds else value


def _taken_scheme(transmitter: Options, folder: Path) -> Options:
    settings = {key: transmitter.pop(key) for key in [*transmitter] if key in _SCHEME_KEYS}
    if "scheme" in settings:
        settings["scheme"] = beside(settings["scheme"], folder)
    if not isinstance(own := transmitter.pop("set", {}), dict):
        raise ValueError("set must be a table of your own scheme's options, such as { width = 2 }")
    check_options(own, kind_named(settings.get("scheme", DEFAULT_SCHEME)))
    return settings | own


def _on_her_device(options: Options, table: Options, transmitter: Options) -> Options:
    if "channel" not in options:
        if "device" not in options:
            raise ValueError(f"give it a device, or a channel of the transmitter's. {_ELSEWHERE}")
        return options
    for key in _OF_THE_DEVICE:
        if table.get(key, transmitter.get(key)) != transmitter.get(key):
            raise ValueError(
                f"channel is one of the transmitter's own device, so {key} belongs under "
                "[transmitter]"
            )
    return options | {key: transmitter[key] for key in _OF_THE_DEVICE if key in transmitter}


def _ir(index: int, options: Options) -> tuple[int, Options]:
    ir = checks.whole("ir_number", options.get("ir_number", index), 0, MAX_IRS - 1)
    return number_of_ir(ir), options | {"role": "ir", "ir_number": ir}


def _eve(index: int, options: Options) -> tuple[int, Options]:
    number = checks.whole("eve_number", options.get("eve_number", index + 1), 1, MAX_EVES)
    if checks.switch("silent", options.pop("silent", False)):
        options = options | {"reports": None, "keys": None}
    return number, options | {"role": "eve", "eve_number": number}


def _listed_counts(receivers: dict[int, Options]) -> Options:
    """A receiver that has no table, and a lower number than one that has, is on another host."""
    irs = [ir + 1 for ir in map(ir_of, receivers) if ir is not None]
    eves = [each["eve_number"] for each in receivers.values() if _is_listed_eve(each)]
    return {"eves": max(eves, default=0)} | ({"irs": max(irs)} if irs else {})


def _is_listed_eve(options: Options) -> bool:
    return options["role"] == "eve" and options.get("reports", "") is not None


def _with_delivery(rig: Rig, send: Path | None, save: Path | None) -> Rig:
    if "irs" not in rig.transmitter:
        raise ValueError(f"a rig needs an IR: add a table [[irs]]. {_ELSEWHERE}")
    if save is not None and 0 not in rig.receivers:
        raise ValueError("the IR is on another host, so give --save to its `secprec rx`")
    if save is not None:
        rig.receivers[0]["save"] = save
    rig = rig if send is None else rig.with_transmitter(send=send)
    if not rig.sends_file:
        if any("save" in each for each in rig.receivers.values()):
            raise ValueError("save needs a file to send")
        # One file serves for checking, measuring and sending.
        return rig.without(*DELIVERY_OPTIONS)
    if 0 in rig.receivers and "save" not in rig.receivers[0]:
        raise ValueError("the IR is on this host, so say with save where it keeps the file")
    return rig


def _check_stations(rig: Rig) -> None:
    """By making each one's link, with no radio and no file."""
    plain = rig.without(*FILE_OPTIONS, *DELIVERY_OPTIONS)
    with naming("[transmitter]"):
        options_from(RadioSettings, {"device": None, "frequency_hz": None} | plain.transmitter)
        Transmitter(rig.scheme(), options_from(TransmitterOptions, plain.transmitter))
        if "gain_db" in rig.transmitter:
            antennas = rig.transmitter["antennas"]
            checks.spread("gain_db", rig.transmitter["gain_db"], antennas, "antennas")
    for number, options in plain.receivers.items():
        with naming(rig.title(number)):
            settings = options_from(RadioSettings, {"frequency_hz": None} | options)
            checks.spread("gain_db", settings.gain_db or 0, 1, "channels")
            Receiver(options_from(ReceiverOptions, options))


def _check_together(rig: Rig) -> None:
    stations = {"the transmitter": rig.transmitter}
    stations |= {rig.title(number): options for number, options in rig.receivers.items()}
    for key in _SAME_EVERYWHERE:
        if len({each.get(key, _PARAMETERS[key].default) for each in stations.values()}) > 1:
            raise ValueError(f"all stations need the same {key}: give it once, at the top")
    for number, options in rig.receivers.items():
        is_listed = options["role"] == "ir" or _is_listed_eve(options)
        if is_listed and number not in rig.listed:
            raise ValueError(
                f"{options['role']}s under [transmitter] leaves out {rig.title(number)}"
            )
        if not is_listed and number in rig.listed:
            raise ValueError(
                f"{rig.title(number)} is silent, so the transmitter would wait for it for ever: "
                "number the silent Eves after the listed ones"
            )
    _check_devices(stations)
    check_apart(
        rig=rig.path,
        **{
            f"{title}'s {key}": options.get(key)
            for title, options in stations.items()
            for key in FILE_OPTIONS
            if key != "log"
        },
    )


def _check_devices(stations: dict[str, Options]) -> None:
    users = []
    for title, options in stations.items():
        settings = options_from(RadioSettings, {"frequency_hz": None} | options)
        users.append(User(title, settings, options.get("antennas", 0)))
    check_sharing(users)
