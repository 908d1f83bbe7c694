import numpy as np
import pytest
from gnuradio import secprec

from support.channels import gaussian
from support.flowgraphs import Bench


@pytest.mark.parametrize("irs", [1, 2])
def test_the_block_sends_at_the_budget_and_a_limit_there_mutes_nothing(irs):
    random = np.random.default_rng(1)
    channels = gaussian(random, 200, (irs + 1) * 4).astype(np.complex64)
    scheme = secprec.Constructive(max_leak_bits=0.1, power_budget_db=7)
    block = secprec.precoder(scheme, antennas=4, irs=irs, eves=1, max_power_db=7)
    sent = Bench(
        block, *random.choice(secprec.Psk(4).points, (irs, 200)), channels, outputs=4
    ).run()
    np.testing.assert_allclose(np.sum(np.abs(sent) ** 2, axis=0), 10**0.7, rtol=1e-5)


@pytest.mark.parametrize("irs", [1, 2])
def test_no_sample_of_the_block_is_over_an_antennas_limit(irs):
    random = np.random.default_rng(1)
    channels = gaussian(random, 600, (irs + 1) * 4).astype(np.complex64)
    scheme = secprec.Constructive(max_leak_bits=0.1, power_budget_db=7, max_antenna_power_db=0)
    block = secprec.precoder(scheme, antennas=4, irs=irs, eves=1)
    symbols = random.choice(secprec.Psk(4).points, (irs, 600))
    peaks = np.abs(np.array(Bench(block, *symbols, channels, outputs=4).run(), complex)).max(axis=0)
    assert 0.9999 < peaks.min() <= peaks.max() <= 1
