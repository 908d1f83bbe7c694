import sys

import pytest
import yaml
from gnuradio import secprec

from support.commands import ROOT, run
from support.grc import compile_flowgraph, edited

DEFINITIONS = {
    path.name.removeprefix("secprec_").removesuffix(".block.yml"): yaml.safe_load(path.read_text())
    for path in (ROOT / "grc").glob("*.block.yml")
}


def test_every_block_has_a_documented_definition_with_asserts():
    blocks = {name for name in dir(secprec) if name not in secprec.__all__}
    assert blocks | {"scheme", "ldpc", "wiretap_code"} == set(DEFINITIONS)
    for definition in DEFINITIONS.values():
        assert definition["asserts"]
        assert len(definition["documentation"]) > 100


@pytest.mark.parametrize(
    "scheme",
    [
        {"region": "complete", "strict_phase": "True", "eve_error": "[0.1, 0, 0, 0.2]"},
        {"kind": "Constructive", "cap": "eve_snr_db", "solver": "cvxpy", "mask_power_db": "3"},
        {"kind": "Conventional", "max_leak_bits": "0.5", "threads": "2"},
        {"kind": "IsotropicNoise"},
        {"kind": "ZeroForcing"},
        {"kind": "MaxRatio"},
    ],
    ids=lambda scheme: scheme.get("kind", "P2"),
)
def test_every_scheme_runs_from_grc(scheme, tmp_path):
    fading = {"block_symbols": "100"}
    meter = {"reset_on": "(ir_snr_db, eve_snr_db)"}
    path = edited("ser_headless", tmp_path, scheme=scheme, fading=fading, ir_meter=meter)
    output = run([sys.executable, compile_flowgraph(path, tmp_path), "--symbols", 2000]).stdout
    assert output.count("in 2000 symbols, 0 muted") == 3


@pytest.mark.parametrize(
    "change",
    [
        {"scheme": {"order": "1"}},
        {"scheme": {"eve_snr_db": "[1, 2]"}},
        {"fading": {"path_loss_db": "[0, 1]"}},
        {"knowledge": {"receiver": "5"}},
        {"ir": {"constellation": "[1, 2]"}},
    ],
    ids=str,
)
def test_asserts_catch_wrong_settings(change, tmp_path):
    done = compile_flowgraph(edited("ser_headless", tmp_path, **change), tmp_path, status=1)
    assert "Assertion" in done.stdout + done.stderr
