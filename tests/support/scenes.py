"""Scene files for tests."""

import json

WAVELENGTH_M = 0.25
LINE = {"layout": "line", "count": 8, "centre_m": [2, 0.5]}
ROOM = {"size_m": [4, 3], "reflection_coefficient": -0.5, "reflections": 2}


def _value(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {_value(each)}" for key, each in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_value, value)) + "]"
    return repr(value) if isinstance(value, float) else json.dumps(value)


def write_scene(folder, name="scene.toml", **changes):
    """A small room, with these keys changed. None leaves one out."""
    content = {
        "format_version": 1,
        "frequency_hz": 299_792_458 / WAVELENGTH_M,
        "irs": [[2.6, 2.2]],
        "eves": [[1.1, 2.0]],
        "antennas": LINE,
        "room": ROOM,
        "map": {"points": [64, 48]},
        **changes,
    }
    lines = [f"{key} = {_value(value)}\n" for key, value in content.items() if value is not None]
    (folder / name).write_text("".join(lines))
    return folder / name
