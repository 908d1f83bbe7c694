import numpy as np


def gaussian(rng, *shape):
    return (rng.normal(size=shape) + 1j * rng.normal(size=shape)) / np.sqrt(2)


def rayleigh(count, antennas, eves, seed=0):
    return gaussian(np.random.default_rng(seed), count, 1 + eves, antennas)


def design(scheme, channels):
    return scheme.design(channels[..., 0, :], channels[..., 1:, :])


def _changed(change, antennas=6, eves=3):
    def make(count, seed):
        channels = rayleigh(count, antennas, eves, seed)
        change(channels, np.random.default_rng(seed + 1))
        return channels

    return make


def _scaled(gains):
    return _changed(lambda h, rng: np.multiply(h, np.reshape(gains, (-1, 1)), out=h))


def _follows(receiver, leader, turned=True, apart=0.0):
    def change(h, rng):
        factor = 0.6 * gaussian(rng, len(h), 1) if turned else 1.0
        h[:, receiver] = factor * h[:, leader] + apart * h[:, receiver]

    return _changed(change)


def _sized(antennas, eves):
    return lambda count, seed: rayleigh(count, antennas, eves, seed)


HARD_CASES = {
    "plain": _sized(8, 4),
    "no eves": _sized(3, 0),
    "one antenna": _sized(1, 1),
    "as many eves as antennas": _sized(4, 4),
    "twice as many eves": _sized(3, 6),
    "repeated eve": _follows(2, 1, turned=False),
    "collinear eves": _follows(2, 1),
    "eve repeats the ir": _follows(1, 0, turned=False),
    "eve collinear with the ir": _follows(1, 0),
    "eve nearly collinear": _follows(1, 0, apart=1e-2),
    "silent eve": _scaled([1, 0, 1, 1]),
    "silent ir": _scaled([0, 1, 1, 1]),
    "gain 1e-8": _scaled(1e-8),
    "gain 1e4": _scaled(1e4),
    "eve 80 dB down": _scaled([1, 1e-4, 1, 1]),
    "eve 80 dB up": _scaled([1, 1e4, 1, 1]),
    "ir 80 dB down": _scaled([1e-4, 1, 1, 1]),
    "ir 80 dB up": _scaled([1e4, 1, 1, 1]),
    "real channels": _changed(lambda h, rng: h.imag.fill(0)),
}
