"""Two transmissions of the same noise cancel, so unseeded noise must never repeat."""

import copy
import pickle

import numpy as np
import pytest
from gnuradio.secprec import SecretNoise

from support.commands import python

DUPLICATES = [copy.copy, copy.deepcopy, lambda noise: pickle.loads(pickle.dumps(noise))]


@pytest.mark.parametrize("duplicate", DUPLICATES)
def test_a_duplicate_takes_a_new_key(duplicate):
    noise = SecretNoise()
    draws = [each.draw(4000) for each in (duplicate(noise), duplicate(noise), noise)]
    assert np.abs(np.corrcoef(draws) - np.eye(3)).max() < 0.1


@pytest.mark.parametrize("duplicate", DUPLICATES)
@pytest.mark.parametrize("drawn", [0, 3, 50_000])
def test_a_seeded_duplicate_goes_on_from_the_same_place(duplicate, drawn):
    noise = SecretNoise(seed=1)
    noise.draw(drawn)
    np.testing.assert_array_equal(duplicate(noise).draw(100), noise.draw(100))


@pytest.mark.parametrize("fork", ["os.fork", "ctypes.PyDLL(None).fork"])
def test_a_forked_child_takes_a_new_key_unless_seeded(fork):
    code = f"""
import ctypes, os
from gnuradio import secprec
secret, seeded = secprec.SecretNoise(), secprec.SecretNoise(seed=1)
seeded.draw(3)
for child in (True, True, False):
    if child and {fork}():
        os.wait()
        continue
    print(secret.draw(1)[0], seeded.draw(1)[0], flush=True)
    os._exit(0)
"""
    secret, seeded = zip(*map(str.split, python(code).stdout.splitlines()), strict=True)
    assert (len(set(secret)), len(set(seeded))) == (3, 1)
