import numpy as np
from scipy import integrate


def psk_ser(snr_db, order=4):
    """Craig's formula."""
    snr = 10 ** (snr_db / 10)
    wedge = np.sin(np.pi / order) ** 2
    limit = np.pi * (order - 1) / order
    return integrate.quad(lambda a: np.exp(-snr * wedge / np.sin(a) ** 2), 0, limit)[0] / np.pi


def qpsk_bits(snr_db):
    """The mutual information of QPSK, which is two BPSK channels."""
    snr = 10 ** (snr_db / 10)
    nodes, weights = np.polynomial.hermite_e.hermegauss(80)
    loss = np.logaddexp(0, -2 * snr - 2 * np.sqrt(snr) * nodes) / np.log(2)
    return 2 * (1 - weights @ loss / np.sqrt(2 * np.pi))


def assert_rate(errors, trials, expected):
    """Within 4.5 standard deviations."""
    assert abs(errors - trials * expected) <= 4.5 * np.sqrt(trials * expected * (1 - expected))
