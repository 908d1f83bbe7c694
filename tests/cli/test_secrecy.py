"""Which Eve each scheme stops, measured through flowgraphs."""

import pytest

from support.commands import result
from support.theory import assert_rate, psk_ser

RUN = "simulate --symbols 40000 --block-symbols 100 --seed 1"


@pytest.mark.parametrize(
    "flags",
    [
        "--scheme constructive",
        "--scheme conventional",
        "--scheme conventional --antennas 3",
        "--scheme constructive --ir-error 0.1 --eve-error 0.1 --mask-power-db 0",
        "--scheme conventional --ir-error 0.1 --eve-error 0.3 --eves 2 --block-symbols 1000",
    ],
)
def test_measured_leakage_keeps_the_promise(flags):
    run = result(f"{RUN} --max-leak-bits 0.2 {flags}")
    assert run["sent"] > 30_000
    for eve in run["eves"]:
        assert 0.005 < eve["leaked_bits"] < 0.2 + 0.012
        assert eve["ser"] > 0.55
    assert run["ir"]["ser"] < 0.003
    assert run["secrecy_rate_bits"] > 1.75


def test_an_eve_who_learns_her_channel_breaks_p2():
    run = result(RUN)
    for eve in run["eves"]:
        sers = {name: count["ser"] for name, count in eve["detectors"].items()}
        assert sers["fixed"] > 0.45
        assert sers["informed"] < sers["learning"] < 0.2
        assert eve["detectors"]["learning"]["symbols"] == 36_800
        assert eve["leaked_bits"] > 1.3


def test_colluders_add_up_what_each_may_hear_but_gain_nothing_from_nulls():
    capped = result(f"{RUN} --scheme constructive --max-leak-bits 0.2 --colluding")
    assert capped["colluding"]["leaked_bits"] > 0.5
    assert capped["colluding"]["secrecy_rate_bits"] < capped["secrecy_rate_bits"] - 0.3
    nulled = result(f"{RUN} --scheme zero-forcing --colluding")
    assert nulled["colluding"]["leaked_bits"] < 1e-4


def test_as_many_colluders_as_antennas_cancel_isotropic_noise():
    run = result(f"{RUN} --scheme isotropic-noise --noise-power-db 25 --antennas 4 --colluding")
    assert max(eve["leaked_bits"] for eve in run["eves"]) < 0.05
    assert run["colluding"]["leaked_bits"] > 1
    assert_rate(run["ir"]["errors"], 40_000, psk_ser(10))


def test_a_mask_stops_the_unlisted_eve_who_breaks_zero_forcing_unless_she_is_at_the_ir():
    flags = f"{RUN} --scheme zero-forcing --unlisted-eves 2 --unlisted-correlation 0 1"
    *_, stranger, twin = result(flags)["eves"]
    assert not stranger["listed"]
    assert stranger["leaked_bits"] > 1
    masked = result(f"{flags} --mask-power-db 25")
    *_, stranger, twin = masked["eves"]
    assert stranger["leaked_bits"] < 0.1
    assert twin["leaked_bits"] > 1.95
    assert_rate(masked["ir"]["errors"], 40_000, psk_ser(10))
