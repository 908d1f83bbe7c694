"""Scenes written in TOML. docs/maps.md describes the format."""

import difflib
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from .. import _core
from .._support import checks
from .._support.files import user_path
from .._support.text import check_file
from .._support.titles import receiver_title
from .._support.toml_file import read_toml
from ..channels import (
    REFERENCE_M,
    SPEED_OF_LIGHT,
    Area,
    Geometry,
    Scene,
    Walls,
    at_angles,
    check_effort,
    circle,
    line,
)
from ._reading import ReadOptions, SourceArray

_FORMAT_VERSION = 1
_MAX_BYTES = 100_000
_MAX_METRES = 1e6
_MAX_REFLECTIONS = 20
_MAX_DRAWN_VALUES = 2**22
# The fewest and the most along the longer side, where the scene does not say.
_DEFAULT_POINTS = 300, 1000
_TOP = ("format_version", "frequency_hz", "antennas", "irs")
_TOP_OPTIONAL = ("eves", "reference_m", "room", "map", "draws")

Table = dict[str, Any]


def is_scene(path: Path) -> bool:
    """Notepad adds .txt to a name."""
    return path.name.lower().endswith((".toml", ".toml.txt"))


def read_scene(name: str | Path) -> Scene:
    path = user_path(name)
    check_file(path, math.inf)
    try:
        return _read(path)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def open_scene(path: Path, reading: ReadOptions) -> SourceArray:
    """As a channel file, whose receivers are the scene's IRs and then its Eves."""
    scene = _read(path)
    if reading.sets_axes or reading.real or reading.re_im_axis is not None:
        raise ValueError("a scene has no axes or parts to set")
    if scene.irs != reading.irs and not reading.picked:
        raise ValueError(f"the scene has {scene.irs} IRs: give --irs {scene.irs}")
    where = f"within {scene.radius_m:g} m of" if scene.radius_m else "at"
    what = f"a scene, with each receiver {where} its position"
    return SourceArray(scene.drawn_channels(), what, is_table=True, is_arranged=True)


def _read(path: Path) -> Scene:
    if (size := path.stat().st_size) > _MAX_BYTES:
        raise ValueError(f"it has {size:,} bytes, and the limit for a scene is {_MAX_BYTES:,}")
    try:
        return _scene(read_toml(path))
    except TypeError as error:
        raise ValueError(str(error)) from None


def _scene(content: Table) -> Scene:
    if "sweep" in content:
        raise ValueError("it is a study file, and not a scene")
    # First, as a later version may have keys that this one lacks.
    version = _number("format_version", content.get("format_version", _FORMAT_VERSION))
    if version != _FORMAT_VERSION:
        raise ValueError(
            f"this secprec reads format_version {_FORMAT_VERSION} only, not {version:g}"
        )
    _check_keys(content, "a scene", _TOP, _TOP_OPTIONAL)
    geometry = _geometry(content)
    irs, eves = (_receivers(name, content.get(name, []), geometry) for name in ("irs", "eves"))
    checks.whole("the number of irs", len(irs), 1, _core.MAX_IRS)
    checks.whole("the number of eves", len(eves), 0, _core.MAX_EVES)
    receivers_m = np.array(irs + eves)
    drawn = _draws(content["draws"], geometry, len(receivers_m)) if "draws" in content else {}
    for radius_m in (0.0, drawn.get("radius_m", 0.0)):
        check_places(geometry, receivers_m, len(irs), radius_m)
    area = _area(content.get("map", {}), geometry, receivers_m)
    return Scene(geometry=geometry, receivers_m=receivers_m, irs=len(irs), area=area, **drawn)


def _geometry(content: Table) -> Geometry:
    frequency_hz = _number("frequency_hz", content["frequency_hz"], 1e5, 1e13)
    wavelength_m = SPEED_OF_LIGHT / frequency_hz
    antennas_m = _antennas(content["antennas"], wavelength_m)
    geometry = Geometry(
        antennas_m=antennas_m,
        wavelength_m=wavelength_m,
        reference_m=_length("reference_m", content.get("reference_m", REFERENCE_M)),
        walls=_walls(content["room"], antennas_m.shape[1]) if "room" in content else None,
    )
    if len(np.unique(antennas_m, axis=0)) < len(antennas_m):
        raise ValueError("two antennas have the same position")
    if len(outside := antennas_m[~geometry.is_inside(antennas_m)]):
        raise ValueError(f"the antenna at {outside[0].round(3).tolist()} is outside the room")
    return geometry


def _antennas(table: Table, wavelength_m: float) -> np.ndarray:
    if not isinstance(table, dict) or "layout" not in table:
        raise ValueError('[antennas] must be a table with a layout: "line", "circle" or "list"')
    layout = checks.choice("layout", table["layout"], ("line", "circle", "list"))
    what = f"[antennas] in a {layout}"
    if layout == "list":
        _check_keys(table, what, ("layout", "positions_m"))
        rows = _list("positions_m", table["positions_m"])
        checks.antennas(len(rows))
        dimensions = len(_position("an antenna's position", rows[0]))
        return np.array([_position("an antenna's position", row, dimensions) for row in rows])
    own = ("spacing_m", "broadside_deg") if layout == "line" else ("radius_m",)
    _check_keys(table, what, ("layout", "count", "centre_m"), own)
    count = checks.antennas(_number("count", table["count"]))
    centre_m = _position("centre_m", table["centre_m"])
    if layout == "line":
        spacing_m = _length("spacing_m", table.get("spacing_m", wavelength_m / 2))
        broadside_deg = _number("broadside_deg", table.get("broadside_deg", 0), -360, 360)
        return line(count, spacing_m, broadside_deg, centre_m)
    half_wave_apart_m = wavelength_m / (4 * math.sin(math.pi / max(count, 2)))
    return circle(count, _length("radius_m", table.get("radius_m", half_wave_apart_m)), centre_m)


def _walls(table: Table, dimensions: int) -> Walls:
    _check_keys(table, "[room]", ("size_m", "reflection_coefficient", "reflections"))
    sides = _position("size_m", table["size_m"], dimensions)
    return Walls(
        size_m=np.array([_length("each side in size_m", side) for side in sides.tolist()]),
        reflection_coefficient=_number(
            "reflection_coefficient", table["reflection_coefficient"], -1, 1
        ),
        reflections=_whole("reflections", table["reflections"], 0, _MAX_REFLECTIONS),
    )


def _receivers(name: str, entries: Any, geometry: Geometry) -> list[np.ndarray]:
    positions = []
    for entry in _list(name, entries):
        if isinstance(entry, dict):
            _check_keys(entry, f"an entry of {name}", ("angle_deg", "distance_m"))
            angle_deg = _number("angle_deg", entry["angle_deg"], -360, 360)
            distance_m = _length("distance_m", entry["distance_m"])
            positions.append(at_angles(geometry.centre_m, np.array([angle_deg]), distance_m)[0])
        else:
            positions.append(_position(f"each entry of {name}", entry, len(geometry.centre_m)))
    return positions


def _draws(table: Table, geometry: Geometry, receivers: int) -> Table:
    _check_keys(table, "[draws]", ("count", "radius_m"), ("seed",))
    most = _MAX_DRAWN_VALUES // (receivers * len(geometry.antennas_m))
    count = _whole("the count of draws", table["count"], 1, most)
    check_effort(geometry, count * receivers)
    return {
        "draws": count,
        "radius_m": _length("radius_m", table["radius_m"]),
        "seed": _whole("seed", table.get("seed", Scene.seed), 0, 2**53),
    }


def check_places(geometry: Geometry, receivers_m: np.ndarray, irs: int, radius_m: float) -> None:
    """Wherever a draw may put a receiver."""
    margins_m = np.array([radius_m, radius_m, 0.0])[: receivers_m.shape[1]]
    faults = {
        "outside the room": ~geometry.is_inside(receivers_m, margins_m),
        f"in an antenna's near field, which reaches {geometry.near_field_m:.3g} m": (
            geometry.clearance_m(receivers_m) < geometry.near_field_m + radius_m
        ),
    }
    verb = f"may be drawn, with a radius_m of {radius_m:g}," if radius_m else "is"
    for fault, is_at_fault in faults.items():
        for row in np.flatnonzero(is_at_fault):
            place = receivers_m[row].round(3).tolist()
            raise ValueError(f"{receiver_title(row, irs)} at {place} {verb} {fault}")


def _area(table: Table, geometry: Geometry, receivers_m: np.ndarray) -> Area:
    has_height = receivers_m.shape[1] == 3
    _check_keys(table, "[map]", (), ("x_m", "y_m", "points", "height_m"))
    if "height_m" in table and not has_height:
        raise ValueError("height_m needs positions of three coordinates, [x, y, z]")
    x_m, y_m = (
        _range(name, table[name]) if name in table else whole
        for name, whole in zip(("x_m", "y_m"), _whole_area(geometry, receivers_m), strict=True)
    )
    height_m = None
    if has_height:
        height_m = _metres("height_m", table.get("height_m", receivers_m[0, 2]))
    corners = np.array([x_m, y_m, *[(height_m, height_m)] * has_height]).T
    if not geometry.is_inside(corners).all():
        raise ValueError("the area under [map] reaches outside the room")
    if "points" in table:
        across, along = (
            _whole("each of points", each, 2) for each in _list("points", table["points"], 2)
        )
        check_effort(geometry, across * along)
    else:
        sides_m = np.diff([x_m, y_m])[:, 0]
        longer = np.clip(math.ceil(4 * sides_m.max() / geometry.wavelength_m), *_DEFAULT_POINTS)
        across, along = (max(2, math.ceil(longer * side / sides_m.max())) for side in sides_m)
    return Area(x_m=x_m, y_m=y_m, height_m=height_m, points=(across, along))


def _whole_area(geometry: Geometry, receivers_m: np.ndarray) -> list[tuple[float, float]]:
    """The room, or in free space a rectangle around all that the scene has."""
    if geometry.walls:
        return [(0.0, side) for side in geometry.walls.size_m[:2].tolist()]
    everything = np.vstack([geometry.antennas_m, receivers_m])[:, :2]
    margin_m = max(np.ptp(everything, axis=0).max() / 4, geometry.wavelength_m)
    return [(float(each.min() - margin_m), float(each.max() + margin_m)) for each in everything.T]


def _check_keys(table: Any, what: str, needed: Sequence[str], optional: Sequence[str] = ()) -> None:
    if not isinstance(table, dict):
        raise ValueError(f"{what} must be a table, not {table!r}")
    known = [*needed, *optional]
    for key in (key for key in table if key not in known):
        close = difflib.get_close_matches(key.lower(), known, n=1)
        hint = f"did you mean {close[0]}?" if close else f"there are {', '.join(known)}"
        raise ValueError(f"{key} is not a key of {what}; {hint}")
    if missing := [key for key in needed if key not in table]:
        above = ", above its first [table]" * (needed is _TOP and missing != ["antennas"])
        raise ValueError(f"{what} needs {' and '.join(missing)}{above}")


def _list(name: str, value: Any, length: int | None = None) -> list[Any]:
    if not isinstance(value, list) or length not in (None, len(value)):
        size = "" if length is None else f" of {length} numbers"
        raise ValueError(f"{name} must be a list{size} in square brackets, not {value!r}")
    return value


def _position(name: str, value: Any, dimensions: int | None = None) -> np.ndarray:
    forms = {2: "[x, y]", 3: "[x, y, z]"}
    if not isinstance(value, list) or len(value) not in ([dimensions] if dimensions else forms):
        form = f"{forms[dimensions]} as for the antennas" if dimensions else "[x, y] or [x, y, z]"
        raise ValueError(f"{name} must be {form}, not {value!r}")
    return np.array([_metres(f"a coordinate of {name}", each) for each in value])


def _range(name: str, value: Any) -> tuple[float, float]:
    low, high = (_metres(name, each) for each in _list(name, value, 2))
    if low >= high:
        raise ValueError(f"{name} must run from a lower value to a higher one, not {value}")
    return low, high


def _number(name: str, value: Any, low: float = -math.inf, high: float = math.inf) -> float:
    if not isinstance(value, int | float):
        quoted = ": leave out the quotes and any unit" * isinstance(value, str)
        raise ValueError(f"{name} must be a number, not {value!r}{quoted}")
    return checks.number(name, value, low, high)


def _whole(name: str, value: Any, low: int, high: float = math.inf) -> int:
    _number(name, value)
    return checks.whole(name, value, low, high)


def _metres(name: str, value: Any) -> float:
    return _number(name, value, -_MAX_METRES, _MAX_METRES)


def _length(name: str, value: Any) -> float:
    return _number(name, value, 1 / _MAX_METRES, _MAX_METRES)
