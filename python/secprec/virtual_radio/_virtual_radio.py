"""A user's handle on a virtual radio."""

import atexit
import subprocess
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._support import checks
from .._support.checks import OneOrEach
from .._support.errors import RunFailed
from .._support.options import explained, options_from
from ..channels import Scene
from ..waveforms import mean_power
from . import _process
from ._address import DEFAULT_NAME, device_of, load_plugin, plugin_address, socket_path
from ._controls import station_names
from ._options import VirtualRadioOptions
from ._protocol import Description, ask
from ._rooms import Room


@explained(VirtualRadioOptions)
class VirtualRadio:
    """A simulated room with a transmitter and receivers, which stations open through UHD.

    Making one starts it in a process of its own. That runs until `close`, the end of a `with`
    block, or the end of this program. Give `device` to `usrp_transmitter` and `usrp_receiver`, in
    this process or in any other of the same user.

    Its clock is never faster than real time, and waits for the slowest station. A method raises
    RuntimeError if the radio has gone, or does not answer within 3 s.
    """

    name: str
    """The name by which stations find it."""
    stations: list[str]
    """The names of its stations: "tx", the IRs from "ir" on, and the Eves from "eve1" on."""
    scene: Scene | None
    """Its scene as it was read, with the receivers where they started. None if it has none."""
    _process: subprocess.Popen | None = None
    _is_closed = False

    def __init__(
        self,
        name: str = DEFAULT_NAME,
        *,
        antennas: int | None = None,
        irs: int | None = None,
        eves: int | None = None,
        unlisted_eves: int = VirtualRadioOptions.unlisted_eves,
        room: str | Room = VirtualRadioOptions.room,
        scene: str | Path | None = None,
        doppler_hz: float | None = None,
        pilot_snr_db: float = VirtualRadioOptions.pilot_snr_db,
        offset_ppm: float = VirtualRadioOptions.offset_ppm,
        path_loss_db: OneOrEach = VirtualRadioOptions.path_loss_db,
        k_factor_db: float | None = None,
        unlisted_correlation: OneOrEach = VirtualRadioOptions.unlisted_correlation,
        seed: int | None = None,
    ) -> None:
        options = options_from(VirtualRadioOptions, locals())
        self._plan(options)
        load_plugin()
        self._process = _process.start(options)
        atexit.register(self.close)

    @classmethod
    def attach(cls, name: str = DEFAULT_NAME) -> "VirtualRadio":
        """A handle on a virtual radio that is already running. Closing it leaves that running."""
        radio = cls.__new__(cls)
        radio.name = name
        found = radio._describe()
        radio.stations, radio.scene = [*found.stations], found.scene
        load_plugin()
        return radio

    @classmethod
    def _in_editor(cls, **options: Any) -> "VirtualRadio":
        """Checks the options and starts nothing, since GRC evaluates a variable at every edit."""
        radio = cls.__new__(cls)
        radio._plan(VirtualRadioOptions(**options))
        radio._is_closed = True
        return radio

    @property
    def device(self) -> str:
        """The `device` of our own blocks and commands, whose role and number pick the station."""
        return device_of(self.name)

    def address(self, station: str, driver: str = "uhd") -> str:
        """One station's device address, for a stock block of the "uhd" or the "soapy" driver.

        In this process that is enough. Any other needs the variable SOAPY_SDR_PLUGIN_PATH too, as
        `secprec virtual-radio` prints it.
        """
        checks.choice("station", station, self.stations)
        checks.choice("driver", driver, ("uhd", "soapy"))
        return plugin_address(socket_path(self.name), station, driver, is_paced=True)

    def inject(self, fault: str) -> None:
        """Injects one fault, which comes with the transmitter's next burst.

        It is "underflow", "late", "chain", "overflow", "retune", "lost-reports", "restart",
        "burst", "step" or "shake". docs/virtual-radio.md says what each does.
        """
        self._ask("inject", fault)

    def set_doppler_hz(self, doppler_hz: float | None) -> None:
        """Changes the Doppler, up to 50 Hz. None leaves it as it is."""
        if doppler_hz is not None:
            self._ask("set_doppler_hz", doppler_hz)

    def move(self, station: str, position_m: ArrayLike) -> None:
        """Puts a receiver of a scene, such as "eve1", at a position in metres.

        It raises ValueError for a position outside the room or on an antenna.
        """
        self._ask("move", station, np.asarray(position_m).tolist())

    def positions_m(self) -> dict[str, np.ndarray]:
        """Where each receiver stands now, by its name. It is empty without a scene."""
        return self._describe().positions_m

    def channels_at(self, positions_m: ArrayLike) -> np.ndarray:
        """The scene's channels to rows of coordinates, with the shape (positions, antennas).

        They are in the link's units: they include each transmit chain's gain, and the IRs' mean
        gain from one antenna is 1 where they stand now. They leave out the chains' phases, the
        moving reflector and any injected step. A position on an antenna gives NaN.
        """
        found = self._describe()
        if found.scene is None:
            raise ValueError("only a scene has positions: start the virtual radio with a scene")
        geometry, points_m = found.scene.geometry, np.asarray(positions_m, float)
        if points_m.shape[1:] != geometry.antennas_m.shape[1:]:
            raise ValueError(
                f"positions_m must have the shape (positions, {geometry.antennas_m.shape[1]}), not "
                f"{points_m.shape}"
            )
        irs_m = np.array([*found.positions_m.values()][: found.irs])
        scale = mean_power(found.chain_gains * geometry.channels_at(irs_m)) ** -0.5
        return scale * found.chain_gains * geometry.channels_at(points_m)

    def close(self) -> None:
        """Stops the radio if this handle started it. Its stations then lose their radio."""
        process, self._process, self._is_closed = self._process, None, True
        atexit.unregister(self.close)
        if process is not None:
            _process.stop(process)

    def __enter__(self) -> "VirtualRadio":
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<VirtualRadio {self.device}: {', '.join(self.stations)}>"

    def _plan(self, options: VirtualRadioOptions) -> None:
        model = options.model
        self.name, self.scene = options.name, options.loaded_scene
        self.stations = station_names(model.irs, model.receivers)

    def _describe(self) -> Description:
        return self._ask("describe")

    def _ask(self, request: str, *arguments: Any) -> Any:
        if self._is_closed:
            raise RunFailed(f"the virtual radio {self.name!r} is closed")
        return ask(socket_path(self.name), request, *arguments)
