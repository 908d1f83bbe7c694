"""The kernels check nothing, so the bindings must refuse whatever would take them out of bounds."""

from unittest import mock

import numpy as np
import pytest
from gnuradio.secprec import _core
from gnuradio.secprec.waveforms import FRAME_SAMPLES, WAVEFORMS
from gnuradio.secprec.waveforms._reading import NEEDED_SAMPLES

each_waveform = pytest.mark.parametrize("waveform", WAVEFORMS)


def zeros(*shape):
    return np.zeros(shape, np.complex64)


def misfits(array):
    """Too short, too long, of another type, and not contiguous."""
    longer = np.concatenate([array, array[:1]])
    other = np.int32 if array.dtype == np.int64 else np.int16
    strided = array.repeat(2, axis=-1)[..., ::2]
    return array[:-1].copy(), longer, np.zeros(array.shape, other), strided


def assert_each_is_checked(call, arrays, outputs=0):
    """The last `outputs` must be writable too."""
    call(*arrays)
    for place, array in enumerate(arrays):
        locked = array.copy()
        locked.flags.writeable = False
        is_output = place >= len(arrays) - outputs
        for wrong in (*misfits(array), array.tolist(), *[locked] * is_output):
            with pytest.raises((ValueError, TypeError, BufferError)):
                call(*arrays[:place], wrong, *arrays[place + 1 :])


def writer(waveform, tables=None, **changes):
    layout = WAVEFORMS[waveform].layout(2) | (tables or {})
    weights = np.ones((1, WAVEFORMS[waveform].spectrum_bins), np.float32)
    arrays = {
        "cells": np.arange(256),
        "beams": zeros(0),
        "taps": zeros(1, 2, 48),
        "weights": weights,
    }
    return _core.FrameWriter(layout, *(arrays | changes).values())


def reader_and_tables(waveform):
    name = "OfdmReader" if waveform == "ofdm" else "SingleCarrierReader"
    with mock.patch.object(_core, name) as spy:
        WAVEFORMS[waveform]._reader.__wrapped__()
    return getattr(_core, name), spy.call_args.args[0]


@each_waveform
def test_a_writer_checks_its_plan(waveform):
    for changes in (
        {"cells": np.arange(0)},
        {"cells": np.array([-1])},
        {"cells": np.array([256])},
        {"cells": np.zeros(257, np.int64)},
        {"beams": zeros(1, 256)},
        {"taps": zeros(1, 3, 48)},
        {"taps": zeros(2, 2, 48)},
        {"taps": zeros(2, 48)},
        # Its echoes would wrap round.
        {"taps": zeros(1, 2, 2048)},
    ):
        with pytest.raises(ValueError, match=r"an array|an index|do not fit"):
            writer(waveform, **changes)


@each_waveform
def test_a_writer_checks_each_frames_arguments(waveform):
    layout, write = WAVEFORMS[waveform].layout(2), writer(waveform).write
    header, outputs = bytes(layout["header_bytes"]), zeros(2, FRAME_SAMPLES)
    most = 4 * 256 * layout["segment_slots"]
    arrays = [zeros(2, most), *outputs]
    assert_each_is_checked(lambda symbols, *rows: write(header, symbols, rows), arrays, outputs=2)
    for wrong in (
        (header[1:], zeros(2, 1), outputs),
        (header, zeros(2, most + 1), outputs),
        (header, zeros(2), outputs),
        (header, zeros(2, 1), outputs[:1]),
    ):
        with pytest.raises(ValueError, match="an array has the wrong"):
            write(*wrong)


@each_waveform
def test_a_reader_checks_each_frames_arguments(waveform):
    reader = WAVEFORMS[waveform]._reader()
    raw = zeros(NEEDED_SAMPLES)
    *outputs, pilots = reader.read(raw, 0.0)[2:]
    if pilots.size:
        outputs, rest = [*outputs, pilots], []
    else:
        rest = [pilots]
    assert_each_is_checked(
        lambda raw, *each: reader._native.read(raw, 0.0, *each, *rest),
        [raw, *outputs],
        len(outputs),
    )


@each_waveform
@pytest.mark.parametrize("end", ["writer", "reader"])
def test_every_table_is_checked(waveform, end):
    if end == "reader":
        make, tables = reader_and_tables(waveform)
    else:
        make, tables = lambda each: writer(waveform, each), WAVEFORMS[waveform].layout(2)
    make(tables)
    for name, table in tables.items():
        wrong = [-1, 2**40] if isinstance(table, int | np.integer) and name != "is_ofdm" else []
        if isinstance(table, np.ndarray):
            wrong += misfits(table)
            if table.dtype == np.int64:
                wrong += [table - table.min() - 1, table + FRAME_SAMPLES - table.max()]
        for each in wrong:
            with pytest.raises(ValueError, match=r"an array|out of range"):
                make(tables | {name: each})


def test_the_parts_of_a_frame_may_not_overlap():
    with pytest.raises(ValueError, match="overlap"):
        writer("ofdm", {"segment_starts": np.array([3000, 4000, 7000, 9000])})


def test_phases_and_floors_check_their_arrays():
    assert_each_is_checked(_core.align_phases, [zeros(2, 5), zeros(2, 5), zeros(5)], outputs=1)
    floors, arrays = [_core.NoiseFloor(20, 0.07)] * 2, [np.ones(2), np.ones(4)]
    assert_each_is_checked(lambda *each: _core.add_to_floors(floors, *each), arrays, outputs=1)
    with pytest.raises(ValueError, match="missing"):
        _core.add_to_floors([None, None], *arrays)
    with pytest.raises(ValueError, match="wrong type"):
        _core.harmonic_power(np.ones(8, complex), 0.1)


def test_a_block_code_checks_its_parts_and_its_arrays():
    shifts, points = np.array([[1, 0, 0, 0], [-1, 2, -1, 0]]), np.complex64([1, -1])
    parts = {"shifts": shifts, "size": 27, "passes": 5, "points": points, "shuffle": [*range(108)]}
    code, block = _core.BlockCode(*parts.values()), np.zeros(54, np.uint8)
    assert_each_is_checked(code.encode, [block, np.zeros(108, np.uint8)], outputs=1)
    assert_each_is_checked(
        lambda one, other, bits: code.decode(one, other, 1, False, bits),
        [zeros(108), zeros(108), block],
        outputs=1,
    )
    for changes in (
        {"shifts": shifts + 25},
        {"shifts": shifts - 1},
        {"shifts": shifts[:0]},
        {"size": 0},
        {"points": points[:1]},
        {"points": zeros(128)},
        {"shuffle": [*range(107)]},
        {"shuffle": [*range(1, 109)]},
        {"shuffle": []},
    ):
        with pytest.raises(ValueError, match="do not fit"):
            _core.BlockCode(*(parts | changes).values())
