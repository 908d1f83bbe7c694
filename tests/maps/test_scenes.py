"""Scene files, and the channels that their geometry gives."""

import re

import numpy as np
import pytest
from gnuradio import secprec

from support.flowgraphs import Bench
from support.scenes import LINE, ROOM, WAVELENGTH_M, write_scene


def channels(folder, **changes):
    return secprec.ChannelFile(write_scene(folder, **changes)).read()


def path_gain(source, point):
    length = np.linalg.norm(np.subtract(source, point))
    return np.exp(-2j * np.pi * length / WAVELENGTH_M) / length


def listed(*positions):
    return {"layout": "list", "positions_m": list(positions)}


def test_a_path_in_free_space(tmp_path):
    antennas, irs = listed([0, 0], [0, -5.9375]), [[0, 4]]
    found = channels(tmp_path, antennas=antennas, irs=irs, eves=None, room=None, reference_m=2)
    # The paths are 16 and 39.75 wavelengths long.
    np.testing.assert_allclose(found, [[[2 / 4, 2j / 9.9375]]], atol=1e-6)


@pytest.mark.parametrize(("dimensions", "reflections"), [(2, 0), (2, 1), (2, 4), (3, 3)])
def test_a_room_against_mirroring_wall_by_wall(dimensions, reflections, tmp_path):
    size, antenna, ir = (each[:dimensions] for each in ([4, 3, 2.5], [1, 0.75, 2], [2.6, 2.2, 1]))
    bounces = {tuple(antenna): 0}
    for bounce in range(1, reflections + 1):
        for image in list(bounces):
            for axis, side in enumerate(size):
                for wall in (0, side):
                    mirrored = (*image[:axis], 2 * wall - image[axis], *image[axis + 1 :])
                    bounces.setdefault(mirrored, bounce)
    expected = sum((-0.5) ** count * path_gain(image, ir) for image, count in bounces.items())
    room = {**ROOM, "size_m": size, "reflections": reflections}
    found = channels(tmp_path, antennas=listed(antenna), irs=[ir], eves=None, room=room)
    assert found.item() == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(
    ("antennas", "positions"),
    [
        ({"layout": "line", "count": 2}, [[0.9375, 1], [1.0625, 1]]),
        ({"layout": "line", "count": 2, "broadside_deg": 90, "spacing_m": 1}, [[1, 1.5], [1, 0.5]]),
        (
            {"layout": "circle", "count": 4, "radius_m": 0.5},
            [[1, 1.5], [1.5, 1], [1, 0.5], [0.5, 1]],
        ),
        ({"layout": "circle", "count": 2}, [[1, 1.0625], [1, 0.9375]]),
    ],
)
def test_layouts_and_receivers_by_angle(antennas, positions, tmp_path):
    by_angle = [{"angle_deg": 30, "distance_m": 2}]
    found = channels(tmp_path, antennas={**antennas, "centre_m": [1, 1]}, irs=by_angle)
    expected = channels(tmp_path, antennas=listed(*positions), irs=[[2, 1 + 3**0.5]])
    np.testing.assert_allclose(found, expected, atol=1e-6)


def test_draws_cover_a_disc_evenly(tmp_path):
    scene = {"antennas": listed([0, 0], [3, -3]), "irs": [[3, 0]], "eves": None, "room": None}
    draws = {"count": 4000, "radius_m": 1}
    found = channels(tmp_path, **scene, draws=draws)
    # Each gain gives the distance to its antenna, whose mean square is D² + R²/2.
    distances = 1 / np.abs(found[:, 0])
    assert np.abs(distances - 3).max() < 1
    np.testing.assert_allclose(np.mean(distances**2, axis=0), 9.5, atol=0.2)
    assert np.array_equal(found, channels(tmp_path, **scene, draws=draws))
    assert not np.array_equal(found, channels(tmp_path, **scene, draws={**draws, "seed": 2}))


def test_the_block_and_a_study_take_a_scene(tmp_path):
    path = write_scene(tmp_path, room=None, antennas=listed([0, 0], [1, 0]))
    expected = [
        path_gain(each, point) for point in ([2.6, 2.2], [1.1, 2]) for each in ([0, 0], [1, 0])
    ]
    (sent,) = Bench(secprec.channel_file_source(path, repeat=False, antennas=2, eves=1)).run()
    np.testing.assert_allclose(sent, [expected], atol=1e-6)
    sweep = {"vary": "ir_snr_db", "values": [0], "scheme": "max-ratio", "workers": 1}
    (point,) = secprec.study(channels=path, out=tmp_path, **sweep)["points"]
    power_db = -20 * np.log10(np.linalg.norm(expected[:2]))
    assert point["metrics"]["power_db"]["value"] == pytest.approx(power_db, abs=1e-4)


def test_a_second_ir_is_not_taken_for_an_eve(tmp_path):
    path = write_scene(tmp_path, irs=[[2, 2], [3, 2]])
    with pytest.raises(ValueError, match="the scene has 2 IRs: give --irs 2"):
        secprec.ChannelFile(path)
    assert secprec.ChannelFile(path, irs=2).eves == 1


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le"])
@pytest.mark.parametrize("name", ["A.TOML", "a.toml.txt"])
def test_another_editors_file_reads_the_same(encoding, name, tmp_path):
    text = "# Büro\n" + write_scene(tmp_path).read_text()
    (tmp_path / name).write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert np.array_equal(secprec.ChannelFile(tmp_path / name).read(), channels(tmp_path))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"format_version": 2, "doors": 1}, "reads format_version 1 only, not 2"),
        ({"format_version": None}, "needs format_version"),
        ({"sweep": []}, "it is a study file"),
        ({"eve": [[1, 1]]}, "did you mean eves?"),
        ({"room": {**ROOM, "eves": [[1, 1]]}}, "eves is not a key of [room]"),
        ({"frequency_hz": "2.4 GHz"}, "leave out the quotes and any unit"),
        ({"frequency_hz": 2.4}, "frequency_hz must be from 100000 to"),
        ({"frequency_hz": float("nan")}, "frequency_hz must be finite"),
        ({"irs": []}, "the number of irs must be from 1"),
        ({"irs": [2, 2]}, "each entry of irs must be [x, y]"),
        ({"irs": [[2, 2, 1]]}, "[x, y] as for the antennas"),
        ({"irs": [[5, 2]]}, "the IR at [5.0, 2.0] is outside the room"),
        ({"eves": [[2.0625, 0.51]]}, "Eve 1 at [2.062, 0.51] is in an antenna's near field"),
        ({"eves": [[1, 2]] * 33}, "the number of eves must be from 0 to 32"),
        ({"antennas": {**LINE, "count": 257}}, "antennas must be from 1 to 256"),
        ({"antennas": {**LINE, "count": True}}, "count must be a real number"),
        ({"antennas": {**LINE, "count": 40}}, "is outside the room"),
        ({"antennas": listed([1, 1], [1, 1])}, "two antennas have the same position"),
        ({"room": {**ROOM, "reflection_coefficient": 1.1}}, "must be from -1 to 1"),
        ({"room": {**ROOM, "reflections": 10**9}}, "reflections must be from 0 to 20"),
        ({"map": {"points": [10**6, 10**6]}}, "the limit is 4,000,000"),
        ({"map": {"points": [2000, 2000]}, "room": {**ROOM, "reflections": 20}}, "fewer points"),
        ({"map": {"x_m": [3, 1]}}, "x_m must run from a lower value"),
        ({"map": {"y_m": [0, 9]}}, "reaches outside the room"),
        ({"draws": {"count": 10**9, "radius_m": 0.1}}, "the count of draws must be from 1 to"),
        ({"draws": {"count": 9, "radius_m": 1}}, "may be drawn, with a radius_m of 1, outside"),
    ],
)
def test_a_bad_scene_is_refused_with_its_cause(changes, message, tmp_path):
    path = write_scene(tmp_path, **changes)
    for read in (secprec.ChannelFile, lambda it: secprec.leakage_map(secprec.MaxRatio(), scene=it)):
        with pytest.raises(ValueError, match=f"scene.toml: .*{re.escape(message)}"):
            read(path)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a = “line”", "curly quotes"),
        ("#" * 100_001, "limit for a scene"),
        ("a=" + "[" * 9999, "TOML"),
    ],
    ids=["quotes", "long", "deep"],
)
def test_what_is_no_scene_is_refused(text, message, tmp_path):
    (tmp_path / "a.toml").write_text(text)
    with pytest.raises(ValueError, match=message):
        secprec.leakage_map(secprec.MaxRatio(), scene=tmp_path / "a.toml")
