"""A rig's stations, each as the options of its block."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from .._support.errors import RunFailed
from .._support.log import warn_once
from .._support.results import Result
from .._support.titles import receiver_title
from ..coding import secret_form, with_delivery_defaults
from ..link import DELIVERY_OPTIONS, ir_of, numbers_of, receiver_name
from ..schemes import DEFAULT_SCHEME, Scheme, kind_named, make_scheme, name_of, options_of

Options = dict[str, Any]

FILE_OPTIONS = ("record", "save_channels", "log", "send", "save")
_ENDINGS = ("symbols", "max_wait_s")


@dataclass(frozen=True, kw_only=True)
class Rig:
    path: Path
    scheme_settings: Options
    """The scheme's name, as "scheme", and its options, so far as the file gives them."""
    transmitter: Options
    """For `usrp_transmitter`. It always has `antennas`, `irs` and `eves`."""
    receivers: dict[int, Options]
    """For `usrp_receiver`, by the link's number of each on this host. A silent one's `reports` is
    None, and the others take the transmitter's unless they have their own."""

    @property
    def listed(self) -> list[int]:
        """The numbers of the receivers that the transmitter waits for, the IRs first."""
        return numbers_of(self.transmitter["irs"], self.transmitter["eves"])

    @property
    def remote(self) -> list[int]:
        """Those of them that run on other hosts."""
        return [number for number in self.listed if number not in self.receivers]

    @property
    def sends_file(self) -> bool:
        return self.transmitter.get("send") is not None

    def title(self, number: int) -> str:
        irs, ir = self.transmitter["irs"], ir_of(number)
        return receiver_title(irs + number - 1 if ir is None else ir, irs)

    def scheme(self) -> Scheme:
        settings = self.scheme_settings
        if self.sends_file:
            settings = with_delivery_defaults(settings)
        kind = kind_named(settings.get("scheme", DEFAULT_SCHEME))
        scheme = make_scheme(kind, settings)
        for unused in sorted(settings.keys() - options_of(kind) - {"scheme"}):
            warn_once(f"{self.path}: {name_of(kind)} does not use {unused}")
        is_secret = self.sends_file and self.transmitter.get("secrecy") is not False
        return secret_form(scheme) if is_secret else scheme

    def with_transmitter(self, **options: Any) -> "Rig":
        return replace(self, transmitter=self.transmitter | options)

    def without(self, *names: str) -> "Rig":
        def rest(options: Options) -> Options:
            return {name: value for name, value in options.items() if name not in names}

        receivers = {number: rest(options) for number, options in self.receivers.items()}
        return replace(self, transmitter=rest(self.transmitter), receivers=receivers)

    def for_measuring(self) -> "Rig":
        """It sends the test payload until it is stopped, and reads and writes no file."""
        return self.without(*FILE_OPTIONS, *DELIVERY_OPTIONS, *_ENDINGS)

    def described(self) -> Result:
        """Each station's options by its name, as JSON can hold them."""
        stations = {"tx": self.scheme_settings | self.transmitter}
        stations |= {receiver_name(number): each for number, each in self.receivers.items()}
        return {
            name: {
                key: str(value) if isinstance(value, Path) else value for key, value in each.items()
            }
            for name, each in stations.items()
        }


@contextlib.contextmanager
def naming(place: str) -> Iterator[None]:
    """Starts the message of any error inside with the file, table or station that it is about."""
    try:
        yield
    except (ValueError, TypeError, RecursionError) as error:
        raise ValueError(f"{place}: {error}") from None
    except RunFailed as error:
        raise RunFailed(f"{place}: {error}") from None
